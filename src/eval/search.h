/* A breadth-first search through a graph and a path's automaton together, which can pause. */
#ifndef INCSPARQL_EVAL_SEARCH_H
#define INCSPARQL_EVAL_SEARCH_H

#include "eval/exec.h"

typedef struct Search Search;

/* Where searches run. The graph is unbound in a merged scope. */
typedef struct Terrain
{
	Exec *exec;
	const Op *path;
	State state;
	Term graph;
} Terrain;

/* A node of the graph, in a state of the automaton. */
typedef struct Place
{
	Term node;
	int state;
} Place;

#define FIRST_BUDGET 8

extern Search *search_create(const Terrain *terrain, bool backward);
extern void search_free(Search *search);

/* The place where a whole path starts, seen in that direction. */
extern Place origin_of(Term node, bool backward);

/* The end of a transition's edge that a search in that direction comes from. */
extern Position near_end(const Transition *transition, bool backward);

extern void search_add(Search *search, Place origin);

/* Looks at about `budget` more edges, and returns whether the search is complete. */
extern bool search_advance(Search *search, int64 budget);

extern bool search_reached(const Search *search, Place place);

/* The nodes at which a path has ended so far, as Term *. The list only grows. */
extern const List *search_ends(const Search *search);

/*
 * Whether `to` can be reached from `from`. `search` started at `from` and keeps its progress. A
 * search from `to` races it, so the answer costs about as much as the shorter of the two.
 */
extern bool search_connects(Search *search, Place from, Place to);

#endif
