/*
 * The term order: total, in agreement with identity, and following SPARQL's ORDER BY.
 * Indexes and view state store it.
 */
#ifndef INCSPARQL_TERM_ORDER_H
#define INCSPARQL_TERM_ORDER_H

#include "term/term.h"

/* Either term may be unbound, which sorts first. Leaves no memory allocated. */
extern int term_compare(Term a, Term b);

/*
 * Appends a key that memcmp orders as term_compare does, or in reverse if `descending`.
 * No key is a prefix of another, so keys can be concatenated. Leaves no other memory allocated.
 */
extern void term_append_sort_key(StringInfo out, Term term, bool descending);

#endif
