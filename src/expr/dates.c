/* Functions on dates and times. */
#include "postgres.h"

#include "access/xact.h"

#include "expr/functions.h"
#include "term/xsd_number.h"
#include "term/xsd_time.h"

Term
call_now(const Call *call)
{
	return xsd_make_timestamp(GetCurrentStatementStartTimestamp());
}

static Term
seconds_of(const XsdTime *time)
{
	Digits seconds = {.whole = span_of(psprintf("%d", time->second)), .fraction = time->fraction};

	/* The W3C's results write whole seconds without a point. */
	return term_make(TAG_DECIMAL, span_of(digits_to_text(&seconds)));
}

static Term
zone_as_duration(int zone_minutes)
{
	int hours = abs(zone_minutes) / MINS_PER_HOUR;
	int minutes = abs(zone_minutes) % MINS_PER_HOUR;
	char *duration =
	    psprintf("%sPT%s%s%s", zone_minutes < 0 ? "-" : "", hours > 0 ? psprintf("%dH", hours) : "",
	             minutes > 0 ? psprintf("%dM", minutes) : "", zone_minutes == 0 ? "0S" : "");

	return term_make_typed(span_of(duration), span_of(XSD_NAMESPACE "dayTimeDuration"));
}

Term
call_date_part(const Call *call)
{
	XsdTime time;
	bool has_clock = term_tag(call->args[0]) == TAG_DATE_TIME;

	if (!xsd_time_read(call->args[0], &time))
		return UNBOUND;
	switch (call->kind)
	{
		case EX_YEAR:
			return term_make_integer(time.year);
		case EX_MONTH:
			return term_make_integer(time.month);
		case EX_DAY:
			return term_make_integer(time.day);
		case EX_HOURS:
			return has_clock ? term_make_integer(time.hour) : UNBOUND;
		case EX_MINUTES:
			return has_clock ? term_make_integer(time.minute) : UNBOUND;
		case EX_SECONDS:
			return has_clock ? seconds_of(&time) : UNBOUND;
		case EX_TIMEZONE:
			return time.zone.size > 0 ? zone_as_duration(time.zone_minutes) : UNBOUND;
		default:
			return term_make(TAG_STRING, time.zone);
	}
}
