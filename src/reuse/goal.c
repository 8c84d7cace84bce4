#include "postgres.h"

#include "miscadmin.h"
#include "reuse/goal.h"

#define MAX_STEPS 20000

bool
solve(Search *search, const Goal *goal)
{
	check_stack_depth();
	return ++search->steps <= MAX_STEPS && goal->solver(search, goal);
}

static const void *
item_of(const List *list, int position)
{
	return IsA(list, IntList) ? &lfirst_int(list_nth_cell(list, position))
	                          : list_nth(list, position);
}

static bool
solve_in_order(Search *search, const Goal *goal)
{
	if (list_length(goal->view) != list_length(goal->query))
		return false;
	if (goal->position == list_length(goal->query))
		return solve(search, goal->next);

	Goal rest = *goal;
	Goal item = pair(goal->item_solver, item_of(goal->view, goal->position),
	                 item_of(goal->query, goal->position), &rest);

	rest.position++;
	return solve(search, &item);
}

Goal
in_order(Solver item_solver, const List *view, const List *query, const Goal *next)
{
	Goal goal = pair(solve_in_order, view, query, next);

	goal.item_solver = item_solver;
	return goal;
}

static bool
solve_each(Search *search, const Goal *goal)
{
	Goal rest = *goal;

	if (goal->position == list_length(goal->query))
		return solve(search, goal->next);
	rest.position++;
	for (int i = 0; i < list_length(goal->view); i++)
	{
		Goal item = pair(goal->item_solver, item_of(goal->view, i),
		                 item_of(goal->query, goal->position), &rest);

		if (goal->taken && goal->taken[i])
			continue;
		if (goal->taken)
			goal->taken[i] = true;
		if (solve(search, &item))
			return true;
		if (goal->taken)
			goal->taken[i] = false;
	}
	return false;
}

static bool
solve_in_any_order(Search *search, const Goal *goal)
{
	if (list_length(goal->view) != list_length(goal->query))
		return false;

	Goal each = *goal;

	each.solver = solve_each;
	each.taken = palloc0(list_length(goal->view) * sizeof(bool));

	bool solved = solve_each(search, &each);

	pfree(each.taken);
	return solved;
}

Goal
in_any_order(Solver item_solver, const List *view, const List *query, const Goal *next)
{
	Goal goal = in_order(item_solver, view, query, next);

	goal.solver = solve_in_any_order;
	return goal;
}

Goal
each_among(Solver item_solver, const List *view, const List *query, const Goal *next)
{
	Goal goal = in_order(item_solver, view, query, next);

	goal.solver = solve_each;
	return goal;
}
