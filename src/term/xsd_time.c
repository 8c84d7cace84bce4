#include "postgres.h"

#include "utils/datetime.h"

#include "term/characters.h"
#include "term/xsd_time.h"

#define MAX_YEAR_DIGITS 9
#define MAX_YEAR 999999999

static bool
take_char(Span *text, char c)
{
	if (text->size == 0 || text->data[0] != c)
		return false;
	*text = span_from(*text, 1);
	return true;
}

static Span
take_digits(Span *text)
{
	Span digits = {text->data, 0};

	while (digits.size < text->size && char_is_digit(digits.data[digits.size]))
		digits.size++;
	*text = span_from(*text, digits.size);
	return digits;
}

static int
value_of(Span digits)
{
	int value = 0;

	for (int i = 0; i < digits.size; i++)
		value = value * 10 + (digits.data[i] - '0');
	return value;
}

/* A separator and two digits. */
static bool
take_field(Span *text, char separator, int least, int greatest, int *value)
{
	if (!take_char(text, separator))
		return false;

	Span digits = take_digits(text);

	if (digits.size != 2)
		return false;
	*value = value_of(digits);
	return *value >= least && *value <= greatest;
}

static int
days_in_month(const XsdTime *time)
{
	return day_tab[isleap(time->year)][time->month - 1];
}

static bool
take_date(Span *text, XsdTime *time)
{
	bool negative = take_char(text, '-');
	Span year = take_digits(text);

	if (year.size < 4 || year.size > MAX_YEAR_DIGITS || (year.size > 4 && year.data[0] == '0'))
		return false;
	time->year = negative ? -value_of(year) : value_of(year);
	return take_field(text, '-', 1, MONTHS_PER_YEAR, &time->month) &&
	       take_field(text, '-', 1, days_in_month(time), &time->day);
}

static void
start_next_day(XsdTime *time)
{
	time->hour = 0;
	if (++time->day <= days_in_month(time))
		return;
	time->day = 1;
	if (++time->month <= MONTHS_PER_YEAR)
		return;
	time->month = 1;
	time->year++;
}

static bool
take_time_of_day(Span *text, XsdTime *time)
{
	if (!take_field(text, 'T', 0, 24, &time->hour) ||
	    !take_field(text, ':', 0, 59, &time->minute) ||
	    !take_field(text, ':', 0, 59, &time->second))
		return false;
	if (take_char(text, '.'))
	{
		time->fraction = take_digits(text);
		if (time->fraction.size == 0)
			return false;
		while (time->fraction.size > 0 && time->fraction.data[time->fraction.size - 1] == '0')
			time->fraction.size--;
	}
	if (time->hour < 24)
		return true;
	start_next_day(time);
	return time->minute == 0 && time->second == 0 && time->fraction.size == 0 &&
	       time->year <= MAX_YEAR;
}

static bool
read_zone(Span text, XsdTime *time)
{
	time->zone = text;
	if (text.size == 0 || span_is(text, "Z"))
		return true;

	bool west = text.data[0] == '-';
	int hours;
	int minutes;

	if (!take_field(&text, west ? '-' : '+', 0, 14, &hours) ||
	    !take_field(&text, ':', 0, 59, &minutes))
		return false;
	minutes += hours * MINS_PER_HOUR;
	time->zone_minutes = west ? -minutes : minutes;
	return text.size == 0 && minutes <= XSD_MAX_ZONE_MINUTES;
}

bool
xsd_time_parse(TermTag type, Span lexical, XsdTime *time)
{
	*time = (XsdTime){0};
	return take_date(&lexical, time) && (type == TAG_DATE || take_time_of_day(&lexical, time)) &&
	       read_zone(lexical, time);
}

bool
xsd_time_read(Term term, XsdTime *time)
{
	TermTag tag = term_tag(term);

	return (tag == TAG_DATE_TIME || tag == TAG_DATE) && xsd_time_parse(tag, term_text(term), time);
}

int64
xsd_time_days(const XsdTime *time)
{
	/* The calendar repeats every 400 years, which brings any year within reach of date2j. */
	const int64 days_per_cycle = 146097;

	return time->year / 400 * days_per_cycle + date2j(time->year % 400, time->month, time->day) -
	       POSTGRES_EPOCH_JDATE;
}

int64
xsd_time_seconds(const XsdTime *time)
{
	return xsd_time_days(time) * SECS_PER_DAY + time->hour * SECS_PER_HOUR +
	       (time->minute - time->zone_minutes) * SECS_PER_MINUTE + time->second;
}

Term
xsd_make_time(TermTag type, const XsdTime *time)
{
	StringInfoData text;

	initStringInfo(&text);
	appendStringInfo(&text, "%s%04d-%02d-%02d", time->year < 0 ? "-" : "", abs(time->year),
	                 time->month, time->day);
	if (type == TAG_DATE_TIME)
	{
		appendStringInfo(&text, "T%02d:%02d:%02d%s", time->hour, time->minute, time->second,
		                 time->fraction.size > 0 ? "." : "");
		span_append(&text, time->fraction);
	}
	if (time->zone.size > 0)
		span_append(&text, time->zone_minutes == 0 ? span_of("Z") : time->zone);

	Term term = term_make(type, span_of_buffer(&text));

	pfree(text.data);
	return term;
}

Term
xsd_make_timestamp(TimestampTz timestamp)
{
	int64 days = timestamp / USECS_PER_DAY - (timestamp % USECS_PER_DAY < 0);
	XsdTime time = {.zone = span_of("Z")};
	fsec_t microseconds;
	char fraction[16];

	j2date((int) days + POSTGRES_EPOCH_JDATE, &time.year, &time.month, &time.day);
	dt2time(timestamp - days * USECS_PER_DAY, &time.hour, &time.minute, &time.second,
	        &microseconds);
	time.fraction = (Span){fraction, snprintf(fraction, sizeof(fraction), "%06d", microseconds)};
	while (time.fraction.size > 0 && fraction[time.fraction.size - 1] == '0')
		time.fraction.size--;
	return xsd_make_time(TAG_DATE_TIME, &time);
}
