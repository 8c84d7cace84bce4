/* xsd:dateTime and xsd:date as in XSD 1.1, where the year 0000 is 1 BC. No errors are raised. */
#ifndef INCSPARQL_TERM_XSD_TIME_H
#define INCSPARQL_TERM_XSD_TIME_H

#include "datatype/timestamp.h"

#include "term/term.h"

#define XSD_MAX_ZONE_MINUTES (14 * 60)

/* A date is its first moment. 24:00:00 is read as the start of the next day. */
typedef struct XsdTime
{
	int year; /* of at most nine digits */
	int month;
	int day;
	int hour;
	int minute;
	int second;
	Span fraction;    /* the digits after the point, without trailing zeroes */
	Span zone;        /* as written; empty if there is none */
	int zone_minutes; /* east of Greenwich */
} XsdTime;

/* `type` is TAG_DATE_TIME or TAG_DATE. These give false for any other term or text. */
extern bool xsd_time_parse(TermTag type, Span lexical, XsdTime *time);
extern bool xsd_time_read(Term term, XsdTime *time);

/* Since 2000-01-01, PostgreSQL's epoch. Days ignore the zone; for seconds, no zone means UTC. */
extern int64 xsd_time_days(const XsdTime *time);
extern int64 xsd_time_seconds(const XsdTime *time);

extern Term xsd_make_time(TermTag type, const XsdTime *time);
extern Term xsd_make_timestamp(TimestampTz timestamp); /* which must be finite; in UTC */

#endif
