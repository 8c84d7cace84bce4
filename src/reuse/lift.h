/* Editing a query so that variables stand where some of its constants did. */
#ifndef INCSPARQL_REUSE_LIFT_H
#define INCSPARQL_REUSE_LIFT_H

#include "algebra/algebra.h"

/* A place in a pattern or an expression that holds a constant. */
typedef struct Occurrence
{
	Term *term;
	Slot *slot; /* one of these two is NULL */
	Expression *expression;
	const Algebra *triple; /* the triple or path pattern that the slot is in, if any */
} Occurrence;

/* Of Occurrence, in an order that depends only on the query's text. */
extern List *constant_occurrences(Algebra *pattern);

/* The position in that list of the one that holds the term, or -1. */
extern int find_occurrence(const List *occurrences, const Term *term);

/* A name that the list does not have: the stem itself, or with a number. */
extern char *unused_name(const List *var_names, const char *stem);
extern VarId add_variable(SparqlQuery *query, const char *stem);

/*
 * Puts the variable in those places, and adds it to the projections and groupings above them in
 * `pattern`. A grouping with no keys gets none, unless it is `keyless`.
 */
extern void lift_constants(Algebra *pattern, const List *occurrences, VarId var,
                           const Algebra *keyless);

#endif
