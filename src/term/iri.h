/* IRIs as text. Nothing here raises an error, apart from running out of memory. */
#ifndef INCSPARQL_TERM_IRI_H
#define INCSPARQL_TERM_IRI_H

#include "term/term.h"

extern bool iri_has_scheme(Span iri);

/* Whether it is free of the characters that N-Triples forbids between < and >. */
extern bool iri_has_valid_characters(Span iri);

/* Appends `reference` resolved against `base` (RFC 3986, 5.2). An absolute one stays as it is. */
extern void iri_append_resolved(StringInfo out, Span base, Span reference);

#endif
