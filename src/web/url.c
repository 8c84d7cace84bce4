#include "postgres.h"

#include <curl/curl.h>

#include "mb/pg_wchar.h"

#include "term/iri.h"
#include "web/settings.h"
#include "web/url.h"

#define HOST_CAPACITY 256

static bool
has_prefix(Span text, const char *prefix)
{
	return text.size >= (int) strlen(prefix) &&
	       pg_strncasecmp(text.data, prefix, strlen(prefix)) == 0;
}

bool
iri_is_http(Span iri)
{
	return has_prefix(iri, "http://") || has_prefix(iri, "https://");
}

Span
iri_without_fragment(Span iri)
{
	const char *mark = memchr(iri.data, '#', iri.size);

	return mark ? span_slice(iri, 0, (int) (mark - iri.data)) : iri;
}

static void
append_encoded(StringInfo out, const char *text, bool keep_unicode)
{
	for (; *text; text++)
	{
		if (IS_HIGHBIT_SET(*text) ? keep_unicode
		                          : *text != '\x7f' && iri_has_valid_characters((Span){text, 1}))
			appendStringInfoChar(out, *text);
		else
			appendStringInfo(out, "%%%02X", (unsigned char) *text);
	}
}

/* curl's own parser says which host it is, so the one judged is the one that curl connects to. */
static bool
parse_authority(const char *url, char *host, int *port)
{
	CURLU *parsed = curl_url();
	char *host_text = NULL;
	char *port_text = NULL;
	bool valid =
	    parsed && curl_url_set(parsed, CURLUPART_URL, url, 0) == CURLUE_OK &&
	    curl_url_get(parsed, CURLUPART_HOST, &host_text, 0) == CURLUE_OK &&
	    curl_url_get(parsed, CURLUPART_PORT, &port_text, CURLU_DEFAULT_PORT) == CURLUE_OK &&
	    strlcpy(host, host_text, HOST_CAPACITY) < HOST_CAPACITY;

	if (valid)
		*port = (int) strtol(port_text, NULL, 10);
	curl_free(host_text);
	curl_free(port_text);
	curl_url_cleanup(parsed);
	return valid && *port > 0;
}

Failure
url_target(const char *url, Target *target)
{
	if (!iri_is_http(span_of(url)))
		return (Failure){ERRCODE_FEATURE_NOT_SUPPORTED, "only http and https are supported"};

	const char *authority = strchr(url, '/') + 2;
	const char *path = authority + strcspn(authority, "/?#");
	StringInfoData encoded;
	char host[HOST_CAPACITY];
	int port;

	if (memchr(authority, '@', path - authority))
		return (Failure){ERRCODE_FEATURE_NOT_SUPPORTED, "a user name in a URL is not supported"};
	initStringInfo(&encoded);
	span_append(&encoded, (Span){url, (int) (path - url)});
	append_encoded(&encoded, path, false);
	if (path == authority || !parse_authority(encoded.data, host, &port))
		return (Failure){ERRCODE_INVALID_PARAMETER_VALUE, "the URL is malformed"};
	for (char *c = host; *c; c++)
		*c = (char) pg_ascii_tolower(*c);

	HostAccess access = host_access(host, port);

	*target = (Target){encoded.data, psprintf("%s:%d", host, port), access != HOST_LISTED};
	if (access == HOST_REFUSED)
		return (Failure){ERRCODE_INSUFFICIENT_PRIVILEGE,
		                 psprintf("host %s is not allowed", target->authority)};
	return NO_FAILURE;
}

char *
url_of_location(const char *base, const char *location)
{
	StringInfoData reference;
	StringInfoData resolved;

	initStringInfo(&reference);
	initStringInfo(&resolved);
	append_encoded(&reference, location, pg_verifymbstr(location, (int) strlen(location), true));
	iri_append_resolved(&resolved, span_of(base), iri_without_fragment(span_of_buffer(&reference)));
	return resolved.data;
}

Failure
too_many_redirects(void)
{
	return (Failure){ERRCODE_PROGRAM_LIMIT_EXCEEDED,
	                 psprintf("more redirects than the limit of %d", web_settings.max_redirects)};
}
