/* The Hungarian method. */
#ifndef INCSPARQL_REUSE_ASSIGNMENT_H
#define INCSPARQL_REUSE_ASSIGNMENT_H

/*
 * Gives each row of a square matrix a column of its own, at the least total cost. Returns the
 * column of each row, or NULL if every way has an infinite cost.
 */
extern int *cheapest_assignment(const double *costs, int size);

#endif
