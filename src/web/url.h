/* From IRIs to what is asked of a server. */
#ifndef INCSPARQL_WEB_URL_H
#define INCSPARQL_WEB_URL_H

#include "web/failure.h"
#include "web/hosts.h"

typedef struct Target
{
	const char *url;       /* encoded for the request */
	const char *authority; /* host:port, in lower case */
	bool must_be_public;
} Target;

extern bool iri_is_http(Span iri);
extern Span iri_without_fragment(Span iri);

/* Fails for a URL that may not be fetched, as far as can be told without its address. */
extern Failure url_target(const char *url, Target *target);

/* The document that a Location header names, as a valid IRI with no fragment. */
extern char *url_of_location(const char *base, const char *location);

extern Failure too_many_redirects(void);

#endif
