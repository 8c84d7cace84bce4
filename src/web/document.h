/* A fetched document, as the triples that it may contribute. */
#ifndef INCSPARQL_WEB_DOCUMENT_H
#define INCSPARQL_WEB_DOCUMENT_H

#include "store/scan.h"
#include "web/response.h"

#define DESCRIBED_BY "urn:incsparql:describedBy"

typedef struct Document
{
	const char *url;
	const char *media_type; /* may be NULL */
	Span body;
} Document;

extern bool is_described_by(Term predicate);

extern Document document_of(const char *url, const Response *response);

/*
 * Reads it through, and tells what is wrong with it in place of raising that. With `names_graph`,
 * its URL must also be fit for a graph name.
 */
extern Failure document_check(const Document *document, bool names_graph, int64 *triples);

/*
 * Visits every triple but those of describedBy, placed in `graph` whichever graph the document
 * names. Blank nodes are fresh. The visitor cannot end the reading.
 */
extern void document_read(const Document *document, Term graph, QuadVisitor visit, void *state);

/*
 * Likewise for the graph that its URL names. Blank nodes are the document's own but the same each
 * time, so that what has not changed in a later version is no difference.
 */
extern void document_read_as_source(const Document *document, QuadVisitor visit, void *state);

#endif
