#include "postgres.h"

#include "miscadmin.h"
#include "reuse/holistic.h"
#include "reuse/walk.h"

typedef struct UseCounter
{
	Walker walker;
	int *uses; /* by VarId: the operators and expressions that name it */
} UseCounter;

static bool
count_in_pattern(Walker *self, Algebra *pattern)
{
	Bitmapset *vars = own_vars(pattern);

	foreach_var (var, vars)
		((UseCounter *) self)->uses[var]++;
	return true;
}

static bool
count_in_expression(Walker *self, Expression *expression)
{
	if (expression->var != NO_VAR)
		((UseCounter *) self)->uses[expression->var]++;
	return true;
}

/* The joins whose solutions can grow in number without taking any from the query. */
static List *
add_monotone_joins(List *joins, Algebra *pattern)
{
	check_stack_depth();
	if (pattern->kind == ALG_GROUP || pattern->kind == ALG_SLICE)
		return joins;
	if (pattern->kind == ALG_JOIN)
		joins = lappend(joins, pattern);
	foreach_item (Algebra, input, pattern->inputs)
	{
		if (input_index == 0 || pattern->kind == ALG_JOIN || pattern->kind == ALG_UNION)
			joins = add_monotone_joins(joins, input);
	}
	return joins;
}

/* Each of its variables must stay bound by another triple of the join, or be of no other use. */
static bool
is_removable(const Algebra *triple, const Algebra *join, const int *uses)
{
	if (triple->kind != ALG_TRIPLE || list_length(join->inputs) < 2)
		return false;

	Bitmapset *unbound = own_vars(triple);

	CHECK_FOR_INTERRUPTS();
	foreach_item (const Algebra, other, join->inputs)
	{
		if (other != triple && other->kind == ALG_TRIPLE)
			unbound = bms_del_members(unbound, own_vars(other));
	}
	foreach_var (var, unbound)
	{
		if (uses[var] > 1)
			return false;
	}
	return true;
}

/* The paper's variable counting: the fewer variables, the more selective. */
static int
looseness(const Algebra *triple)
{
	static const int weights[] = {[PREDICATE] = 4, [SUBJECT] = 5, [OBJECT] = 6};
	int sum = 0;

	for (int i = 0; i < TRIPLE_WIDTH; i++)
		sum += triple->quad.slot[i].var == NO_VAR ? 0 : weights[i];
	return sum;
}

static bool
same_triple(const Algebra *a, const Algebra *b)
{
	for (int i = 0; i < TRIPLE_WIDTH; i++)
	{
		if (!slot_equals(a->quad.slot[i], b->quad.slot[i]))
			return false;
	}
	return true;
}

static void
remove_from_join(Algebra *join, const Algebra *chosen, const int *uses)
{
	foreach_item (const Algebra, input, join->inputs)
	{
		if (same_triple(input, chosen) && is_removable(input, join, uses))
		{
			join->inputs = list_delete_nth_cell(join->inputs, input_index);
			return;
		}
	}
}

bool
remove_selective_triple(SparqlQuery *query)
{
	UseCounter counter = {{count_in_pattern, count_in_expression},
	                      palloc0(list_length(query->var_names) * sizeof(int))};
	List *joins = add_monotone_joins(NIL, query->algebra);
	const Algebra *chosen = NULL;

	walk_pattern(&counter.walker, query->algebra);
	foreach_item (const Algebra, join, joins)
	{
		foreach_item (const Algebra, input, join->inputs)
		{
			if ((!chosen || looseness(input) <= looseness(chosen)) &&
			    is_removable(input, join, counter.uses))
				chosen = input;
		}
	}
	if (!chosen)
		return false;
	foreach_item (Algebra, join, joins)
		remove_from_join(join, chosen, counter.uses);
	return true;
}
