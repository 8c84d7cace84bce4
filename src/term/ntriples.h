/* Terms as text. */
#ifndef INCSPARQL_TERM_NTRIPLES_H
#define INCSPARQL_TERM_NTRIPLES_H

#include "term/term.h"

/* Reads N-Triples term syntax, or a bare Turtle number or boolean. Raises 22P02. */
extern Term term_parse(Span text);

/* Canonical N-Triples, which never holds NUL. */
extern void term_append_ntriples(StringInfo out, Term term);
extern char *term_to_ntriples(Term term);

/* The same, cut short if it is long, for messages. */
extern char *term_to_excerpt(Term term);

#endif
