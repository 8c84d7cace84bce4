/* Rows join one at a time, each along the cheapest augmenting path: O(size^3) in all. */
#include "postgres.h"

#include <math.h>

#include "miscadmin.h"
#include "reuse/assignment.h"

#define NO_ROW (-1)

typedef struct Column
{
	int row;
	double potential;

	/* While a row joins. */
	bool reached;
	double slack;
	int previous;
} Column;

typedef struct Problem
{
	const double *costs;
	int size;
	double *row_potentials;
	Column *columns; /* with one more, from which the new row starts */
} Problem;

/* Reaches out from a column's row, and returns the nearest column not yet reached, or -1. */
static int
relax_from(const Problem *problem, int from)
{
	int row = problem->columns[from].row;
	double least = INFINITY;
	int nearest = -1;

	problem->columns[from].reached = true;
	for (int i = 0; i < problem->size; i++)
	{
		Column *column = &problem->columns[i];
		double slack = problem->costs[(Size) row * problem->size + i] -
		               problem->row_potentials[row] - column->potential;

		if (column->reached)
			continue;
		if (slack < column->slack)
		{
			column->slack = slack;
			column->previous = from;
		}
		if (column->slack < least)
		{
			least = column->slack;
			nearest = i;
		}
	}
	return nearest;
}

static void
shift_potentials(const Problem *problem, double step)
{
	for (Column *column = problem->columns; column <= problem->columns + problem->size; column++)
	{
		if (!column->reached)
			column->slack -= step;
		else
		{
			problem->row_potentials[column->row] += step;
			column->potential -= step;
		}
	}
}

static bool
add_row(const Problem *problem, int row)
{
	Column *columns = problem->columns;
	int at = problem->size;

	for (int i = 0; i <= problem->size; i++)
	{
		columns[i].reached = false;
		columns[i].slack = INFINITY;
	}
	columns[at].row = row;
	while (columns[at].row != NO_ROW)
	{
		CHECK_FOR_INTERRUPTS();
		at = relax_from(problem, at);
		if (at < 0)
			return false;
		shift_potentials(problem, columns[at].slack);
	}
	for (; at != problem->size; at = columns[at].previous)
		columns[at].row = columns[columns[at].previous].row;
	return true;
}

int *
cheapest_assignment(const double *costs, int size)
{
	Problem problem = {costs, size, palloc0(size * sizeof(double)),
	                   palloc0((size + 1) * sizeof(Column))};
	int *assigned = palloc(size * sizeof(int));

	for (int i = 0; i < size; i++)
		problem.columns[i].row = NO_ROW;
	for (int row = 0; row < size; row++)
	{
		if (!add_row(&problem, row))
			return NULL;
	}
	for (int i = 0; i < size; i++)
		assigned[problem.columns[i].row] = i;
	pfree(problem.row_potentials);
	pfree(problem.columns);
	return assigned;
}
