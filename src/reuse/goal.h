/*
 * A backtracking search. A goal is a pair of parts that must agree, and solving it means solving
 * the goals after it too, so that a late failure can revise an early pairing.
 */
#ifndef INCSPARQL_REUSE_GOAL_H
#define INCSPARQL_REUSE_GOAL_H

#include "reuse/match.h"

typedef struct Search
{
	Match *match;
	VarId *to_query; /* by the view's VarId */
	int steps;
} Search;

typedef struct Goal Goal;

/* On failure, it leaves the search as it found it. */
typedef bool (*Solver)(Search *search, const Goal *goal);

struct Goal
{
	Solver solver;
	const void *view;
	const void *query;
	const Goal *next;

	/* For lists. */
	Solver item_solver;
	int position; /* in the query's list */
	bool *taken;  /* by position in the view's list; NULL lets an item serve any number of times */
};

static inline Goal
pair(Solver solver, const void *view, const void *query, const Goal *next)
{
	return (Goal){.solver = solver, .view = view, .query = query, .next = next};
}

/* False too once the search has taken too many steps. */
extern bool solve(Search *search, const Goal *goal);

/* Goals for two lists. The solver gets the items of an integer list by address. */
extern Goal in_order(Solver item_solver, const List *view, const List *query, const Goal *next);
extern Goal in_any_order(Solver item_solver, const List *view, const List *query, const Goal *next);

/* Each of the query's items needs a partner, but the view may have more. */
extern Goal each_among(Solver item_solver, const List *view, const List *query, const Goal *next);

#endif
