/* The table rdf_sources. It is read and written as its owner, so callers check privileges. */
#ifndef INCSPARQL_WEB_SOURCES_H
#define INCSPARQL_WEB_SOURCES_H

#include "datatype/timestamp.h"
#include "nodes/pg_list.h"

/* NULL in the table is zero here. */
typedef struct SourceRow
{
	const char *url;
	const char *graph;
	int status;
	const char *etag;
	TimestampTz fetched_at;
	TimestampTz expires_at;
	const char *error;
	const char *last_modified;
	const char *location;
	int64 triples;
	List *undescribed; /* of IRIs: resources that led here, while no document has come of it */
} SourceRow;

extern Oid sources_table(void);

/*
 * Fills in the row that has this one's URL, or returns false. It reads the active snapshot, so
 * that the row agrees with the quads read there.
 */
extern bool sources_find(SourceRow *row);

extern void sources_save(const SourceRow *row);

/* The URLs that are stale at that time, or that redirect and so may lead to a stale one. */
extern List *sources_to_revalidate(TimestampTz time);

#endif
