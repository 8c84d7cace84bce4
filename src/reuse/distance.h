/* How far apart two queries' patterns are, after Lorey and Naumann. */
#ifndef INCSPARQL_REUSE_DISTANCE_H
#define INCSPARQL_REUSE_DISTANCE_H

#include "algebra/algebra.h"

/* The most patterns in one basic graph pattern, or branches in one union. */
#define MAX_ALIGNED_PARTS 1000

typedef struct Alignment
{
	double distance; /* infinite if the queries cannot be matched */
	List
	    *differing; /* of Term *: the constants of the first query that the second does not share */
} Alignment;

extern Alignment align_queries(const SparqlQuery *a, const SparqlQuery *b);

#endif
