/* Searching for the renaming and the constants that turn a view's body into a query's. */
#ifndef INCSPARQL_REUSE_MATCH_H
#define INCSPARQL_REUSE_MATCH_H

#include "reuse/outline.h"

/* A constant of the view for which the query has another. */
typedef struct Difference
{
	const Term *in_view; /* points into the view's algebra */
	Term in_query;
} Difference;

/* The first member of a struct that holds the caller's state. */
typedef struct Match
{
	const Outline *view;
	const Outline *query;
	const Term *bindings;        /* by the query's VarId; may be NULL */
	const Bitmapset *parameters; /* the view's variables that may stand for a constant */
	bool with_order;             /* ORDER BY and the order of the projection must agree too */
	bool with_template;          /* and so must CONSTRUCT's template */

	bool unfiltered; /* the view is taken without its conditions */

	/* The most constants that may differ, which `accept` may lower. */
	int most_differences;
	bool predicates_may_differ;

	/* Gets each match that is found, until it returns true. */
	bool (*accept)(struct Match *self);

	/* The match. */
	VarId *to_view; /* by the query's VarId */
	Term *values;   /* of the parameters, by the view's VarId; unbound for other variables */
	bool *enforced; /* for each of the query's conditions, whether the view has it */
	Difference *differences;
	int difference_count;
	bool needs_group; /* it holds only if the view has a row with those values */
} Match;

/* Whether a match was accepted. The search gives up after a number of steps. */
extern bool find_match(Match *match);

/* The query's conditions that the view does not have. */
extern List *leftover_conditions(const Match *match);

#endif
