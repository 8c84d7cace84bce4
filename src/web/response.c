#include "postgres.h"

#include <curl/curl.h>

#include "utils/memutils.h"
#include "utils/timestamp.h"

#include "web/response.h"

#define BLANKS " \t"
#define UNSTATED (-1)

Response *
response_create(void *owner)
{
	MemoryContext context =
	    AllocSetContextCreate(CurrentMemoryContext, "incsparql response", ALLOCSET_SMALL_SIZES);
	Response *response = MemoryContextAlloc(context, sizeof(Response));

	*response = (Response){.context = context,
	                       .owner = owner,
	                       .headers = "",
	                       .body = EMPTY_SPAN,
	                       .received_at = GetCurrentTimestamp()};
	return response;
}

/* Finds the next header of that name, and moves `lines` past it. */
static char *
take_header(const char **lines, const char *name)
{
	size_t name_size = strlen(name);

	while (**lines)
	{
		const char *line = *lines;
		const char *end = line + strcspn(line, "\r\n");

		*lines = end + strspn(end, "\r\n");
		if (pg_strncasecmp(line, name, name_size) != 0 || line[name_size] != ':')
			continue;

		const char *value = line + name_size + 1;

		value += strspn(value, BLANKS);
		while (end > value && strchr(BLANKS, end[-1]))
			end--;
		return pnstrdup(value, end - value);
	}
	return NULL;
}

char *
response_header(const Response *response, const char *name)
{
	const char *lines = response->headers;

	return take_header(&lines, name);
}

bool
header_is_plain(const char *value)
{
	for (const char *c = value; *c; c++)
		if ((unsigned char) *c < ' ' || (unsigned char) *c > '~')
			return false;
	return *value != '\0';
}

char *
response_location(const Response *response)
{
	return status_is_redirect(response->status) ? response_header(response, "Location") : NULL;
}

Failure
response_failure(const Response *response)
{
	if (response->failure.message || response->status == HTTP_OK || response->status == 203)
		return response->failure;
	return (Failure){ERRCODE_IO_ERROR, psprintf("HTTP status %d", response->status)};
}

/* Zero for anything but a count. The cap keeps timestamps from overflowing. */
static int64
parse_seconds(const char *text)
{
	int64 seconds = text ? strtoll(text + (*text == '"'), NULL, 10) : 0;

	return Max(0, Min(seconds, PG_INT32_MAX));
}

/* By the server's own clock if it tells the time, so that ours need not agree. */
static int64
seconds_until(const Response *response, const char *date)
{
	const char *sent = response_header(response, "Date");
	int64 now = sent ? curl_getdate(sent, NULL) : -1;
	int64 then = curl_getdate(date, NULL);

	if (now < 0)
		now = timestamptz_to_time_t(response->received_at);
	return then <= now ? 0 : Min(then - now, PG_INT32_MAX);
}

static bool
is_directive(const char *text, const char *name)
{
	return pg_strncasecmp(text, name, strlen(name)) == 0;
}

static int64
cache_control_seconds(const Response *response)
{
	const char *lines = response->headers;
	int64 seconds = UNSTATED;

	for (const char *next; (next = take_header(&lines, "Cache-Control"));)
	{
		for (; *next; next += strcspn(next, ","))
		{
			next += strspn(next, "," BLANKS);
			if (is_directive(next, "no-cache") || is_directive(next, "no-store"))
				return 0;
			if (is_directive(next, "max-age=") && seconds == UNSTATED)
				seconds = parse_seconds(next + strlen("max-age="));
		}
	}
	return seconds;
}

int64
response_lifetime(const Response *response, int64 otherwise)
{
	int64 seconds = cache_control_seconds(response);
	const char *expires = response_header(response, "Expires");

	if (seconds == UNSTATED && !expires)
		return otherwise;
	if (seconds == UNSTATED)
		seconds = seconds_until(response, expires);
	seconds -= parse_seconds(response_header(response, "Age"));
	return Max(seconds, 0) * USECS_PER_SEC;
}

TimestampTz
response_retry_time(const Response *response)
{
	const char *value = response_header(response, "Retry-After");

	if (!value || (response->status != 429 && response->status != 503))
		return 0;

	int64 seconds =
	    isdigit((unsigned char) *value) ? parse_seconds(value) : seconds_until(response, value);

	return response->received_at + seconds * USECS_PER_SEC;
}
