/*
 * Selection on a variable commutes with an operator if the variable is certainly bound before
 * anything reads it, and nothing that it takes part in depends on the solutions for other values.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "reuse/selectable.h"
#include "reuse/walk.h"

/* In a join, the greatest wins. */
typedef enum Role
{
	ABSENT,
	SELECTS,
	UNSAFE
} Role;

static Role role_in(const Algebra *pattern, VarId var);

/* A constant end of such a path matches itself even if the graph does not have it. */
static bool
may_be_empty(const PropertyPath *path)
{
	bool some = false;
	bool all = true;

	check_stack_depth();
	if (path->kind == PATH_ZERO_OR_MORE || path->kind == PATH_ZERO_OR_ONE)
		return true;
	foreach_item (const PropertyPath, part, path->parts)
	{
		bool empty = may_be_empty(part);

		some |= empty;
		all &= empty;
	}
	return path->kind == PATH_SEQUENCE ? all : some;
}

static Role
role_in_expression(const Expression *expression, VarId var)
{
	Role role = expression->var == var ? SELECTS : ABSENT;

	check_stack_depth();
	if (expression->kind == EX_EXISTS)
		return role_in(expression->pattern, var);
	foreach_item (const Expression, argument, expression->args)
	{
		Role inner = role_in_expression(argument, var);

		role = Max(role, inner);
	}
	return role;
}

/* For what is evaluated once for each solution of an input. */
static Role
followed_by(Role input, Role follower)
{
	return follower <= input ? input : UNSAFE;
}

static Role
role_in_inputs(const Algebra *pattern, VarId var)
{
	Role role = ABSENT;

	foreach_item (const Algebra, input, pattern->inputs)
	{
		Role next = role_in(input, var);

		if (input_index == 0 || pattern->kind == ALG_JOIN)
			role = Max(role, next);
		else if (pattern->kind == ALG_LEFT_JOIN)
			role = followed_by(role, next);
		else if (pattern->kind == ALG_UNION ? next != role : next != ABSENT)
			role = UNSAFE;
	}
	return role;
}

static Role
role_in(const Algebra *pattern, VarId var)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();

	Role role = role_in_inputs(pattern, var);
	bool named = bms_is_member(var, own_vars(pattern));
	List *expressions = own_expressions(pattern);

	foreach_item (const Expression, expression, expressions)
		role = followed_by(role, role_in_expression(expression, var));
	switch (pattern->kind)
	{
		case ALG_TRIPLE:
		case ALG_GRAPH:
			return named && role != UNSAFE ? SELECTS : role;
		case ALG_PATH:
			if (!named)
				return ABSENT;
			return may_be_empty(pattern->path) ? UNSAFE : SELECTS;
		case ALG_PROJECT:
		case ALG_GROUP:
			return named == (role == SELECTS) ? role : UNSAFE;
		case ALG_SLICE:
		case ALG_SERVICE:
			return named || role != ABSENT ? UNSAFE : ABSENT;
		default:
			return named ? UNSAFE : role;
	}
}

bool
is_selectable(const Algebra *pattern, VarId var)
{
	return role_in(pattern, var) == SELECTS;
}
