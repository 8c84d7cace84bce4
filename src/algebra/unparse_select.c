/*
 * SELECT and the solution modifiers as SPARQL.
 *
 * Aggregates go back into the expressions that use them. Where the operators above an ALG_GROUP do
 * not fit the clauses of one SELECT, the grouping becomes a subquery that names its aggregates.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/unparser.h"

/* The operators that one SELECT stands for, from the top. Only `where` is always there. */
typedef struct Clauses
{
	const Algebra *slice;
	const Algebra *distinct; /* or reduced */
	const Algebra *project;
	const Algebra *order_by;
	List *bindings; /* of ALG_EXTEND, the topmost first */
	const Algebra *values;
	const Algebra *having;
	const Algebra *group;
	List *key_bindings;
	const Algebra *where;
} Clauses;

/* What the expressions above a grouping may refer to. */
typedef struct GroupScope
{
	Bitmapset *visible;
	Bitmapset *aggregates;
	bool uses_aggregate;
} GroupScope;

static const Algebra *
peel(const Algebra **algebra, AlgebraKind kind)
{
	const Algebra *top = *algebra;

	if (top->kind != kind)
		return NULL;
	*algebra = linitial(top->inputs);
	return top;
}

/* The extensions that can stand in a list of variables without changing its order. */
static List *
peel_bindings(const Algebra **algebra, const List *vars)
{
	List *bindings = NIL;

	for (int i = list_length(vars) - 1; i >= 0; i--)
		if ((*algebra)->kind == ALG_EXTEND && (*algebra)->var == list_nth_int(vars, i))
			bindings = lappend(bindings, unconstify(Algebra *, peel(algebra, ALG_EXTEND)));
	return bindings;
}

static Bitmapset *
add_vars(Bitmapset *set, const List *vars)
{
	for (int i = 0; i < list_length(vars); i++)
		set = bms_add_member(set, list_nth_int(vars, i));
	return set;
}

static bool
contains_vars(const Bitmapset *set, const List *vars)
{
	for (int i = 0; i < list_length(vars); i++)
		if (!bms_is_member(list_nth_int(vars, i), set))
			return false;
	return true;
}

static bool
expression_fits(GroupScope *scope, const Expression *expression)
{
	check_stack_depth();
	if (expression->kind == EX_VARIABLE && bms_is_member(expression->var, scope->aggregates))
	{
		scope->uses_aggregate = true;
		return true;
	}
	if (expression->kind == EX_VARIABLE)
		return bms_is_member(expression->var, scope->visible);
	if (expression->kind == EX_BOUND)
		return bms_is_member(((Expression *) linitial(expression->args))->var, scope->visible);
	foreach_item (Expression, argument, expression->args)
		if (!expression_fits(scope, argument))
			return false;
	return true;
}

static bool
grouping_fits(const Clauses *clauses)
{
	GroupScope scope = {.visible = add_vars(NULL, clauses->group->vars)};

	foreach_item (Aggregate, aggregate, clauses->group->aggregates)
		scope.aggregates = bms_add_member(scope.aggregates, aggregate->result);
	if (clauses->having != NULL && !expression_fits(&scope, clauses->having->expression))
		return false;
	if (clauses->values != NULL)
		scope.visible = add_vars(scope.visible, clauses->values->vars);
	for (int i = list_length(clauses->bindings) - 1; i >= 0; i--)
	{
		const Algebra *binding = list_nth(clauses->bindings, i);

		if (!expression_fits(&scope, binding->expression))
			return false;
		scope.visible = bms_add_member(scope.visible, binding->var);
	}
	if (clauses->order_by != NULL)
		foreach_item (OrderKey, key, clauses->order_by->order)
			if (!expression_fits(&scope, key->expression))
				return false;
	return contains_vars(scope.visible, clauses->project->vars) &&
	       (clauses->group->vars != NIL || scope.uses_aggregate);
}

static bool
peel_grouping(Clauses *clauses)
{
	const Algebra *where = clauses->where;

	if (where->kind == ALG_JOIN && list_length(where->inputs) == 2 &&
	    ((Algebra *) lsecond(where->inputs))->kind == ALG_VALUES)
	{
		clauses->values = lsecond(where->inputs);
		clauses->where = linitial(where->inputs);
	}
	clauses->having = peel(&clauses->where, ALG_FILTER);
	clauses->group = peel(&clauses->where, ALG_GROUP);
	if (clauses->group == NULL)
		return false;
	clauses->key_bindings = peel_bindings(&clauses->where, clauses->group->vars);
	return true;
}

static Clauses
find_clauses(const Algebra *algebra, bool has_select_clause)
{
	Clauses clauses = {.where = algebra};

	clauses.slice = peel(&clauses.where, ALG_SLICE);
	clauses.distinct = peel(&clauses.where, ALG_DISTINCT);
	if (clauses.distinct == NULL)
		clauses.distinct = peel(&clauses.where, ALG_REDUCED);
	clauses.project = peel(&clauses.where, ALG_PROJECT);
	clauses.order_by = peel(&clauses.where, ALG_ORDER_BY);
	if (clauses.project == NULL || (has_select_clause && clauses.project->vars == NIL))
		return clauses;
	if (has_select_clause)
		clauses.bindings = peel_bindings(&clauses.where, clauses.project->vars);

	Clauses grouped = clauses;

	return peel_grouping(&grouped) && grouping_fits(&grouped) ? grouped : clauses;
}

static void
inline_aggregates(Unparser *unparser, const Clauses *clauses, bool inlined)
{
	if (clauses->group != NULL)
		foreach_item (Aggregate, aggregate, clauses->group->aggregates)
			unparser->variables[aggregate->result].aggregate = inlined ? aggregate : NULL;
}

static void
unparse_variable_list(Unparser *unparser, const List *vars, const List *bindings)
{
	int left = list_length(bindings);

	for (int i = 0; i < list_length(vars); i++)
	{
		const Algebra *binding = left > 0 ? list_nth(bindings, left - 1) : NULL;

		unparse_text(unparser, " ");
		if (binding != NULL && binding->var == list_nth_int(vars, i))
		{
			unparse_binding(unparser, binding);
			left--;
		}
		else
			unparse_variable(unparser, list_nth_int(vars, i));
	}
}

static void
unparse_order_by(Unparser *unparser, const List *order)
{
	unparse_line(unparser, "ORDER BY");
	foreach_item (OrderKey, key, order)
	{
		unparse_text(unparser, key->descending ? " DESC" : " ");
		if (key->descending || key->expression->kind != EX_VARIABLE)
			unparse_bracketed(unparser, key->expression);
		else
			unparse_variable(unparser, key->expression->var);
	}
}

static void
unparse_count(Unparser *unparser, const char *keyword, int64 count)
{
	unparse_line(unparser, keyword);
	appendStringInfo(unparser->notation.out, " " INT64_FORMAT, count);
}

static void
unparse_from_where_on(Unparser *unparser, const Clauses *clauses)
{
	unparse_line(unparser, "WHERE ");
	unparse_group(unparser, clauses->where);
	if (clauses->group != NULL && clauses->group->vars != NIL)
	{
		unparse_line(unparser, "GROUP BY");
		unparse_variable_list(unparser, clauses->group->vars, clauses->key_bindings);
	}

	inline_aggregates(unparser, clauses, true);
	if (clauses->having != NULL)
	{
		unparse_line(unparser, "HAVING ");
		unparse_bracketed(unparser, clauses->having->expression);
	}
	if (clauses->order_by != NULL && clauses->order_by->order != NIL)
		unparse_order_by(unparser, clauses->order_by->order);
	inline_aggregates(unparser, clauses, false);

	if (clauses->slice != NULL && clauses->slice->limit != NO_LIMIT)
		unparse_count(unparser, "LIMIT", clauses->slice->limit);
	if (clauses->slice != NULL && clauses->slice->offset > 0)
		unparse_count(unparser, "OFFSET", clauses->slice->offset);
	if (clauses->values != NULL)
		unparse_values(unparser, clauses->values);
}

/* Projects the keys and each aggregate under the name of its result. */
static void
unparse_bare_grouping(Unparser *unparser, const Algebra *group)
{
	Clauses clauses = {.where = group};

	peel_grouping(&clauses);
	unparse_line(unparser, "SELECT");
	unparse_variable_list(unparser, group->vars, NIL);
	foreach_item (Aggregate, aggregate, group->aggregates)
	{
		unparse_text(unparser, " (");
		notate_aggregate(&unparser->notation, aggregate);
		unparse_text(unparser, " AS ");
		unparse_variable(unparser, aggregate->result);
		unparse_text(unparser, ")");
	}
	if (group->vars == NIL && group->aggregates == NIL)
	{
		unparse_text(unparser, " (COUNT(*) AS ");
		unparse_new_variable(unparser);
		unparse_text(unparser, ")");
	}
	unparse_from_where_on(unparser, &clauses);
}

static void
unparse_projection(Unparser *unparser, const Clauses *clauses)
{
	if (clauses->project != NULL && clauses->project->vars != NIL)
	{
		inline_aggregates(unparser, clauses, true);
		unparse_variable_list(unparser, clauses->project->vars, clauses->bindings);
		inline_aggregates(unparser, clauses, false);
	}
	else if (clauses->project == NULL ||
	         algebra_in_scope(clauses->where, unparser->spellings) == NIL)
		unparse_text(unparser, " *");
	else
	{
		unparse_text(unparser, " ");
		unparse_new_variable(unparser);
	}
}

void
unparse_select(Unparser *unparser, const Algebra *algebra, const Dataset *dataset)
{
	if (algebra->kind == ALG_GROUP)
	{
		unparse_bare_grouping(unparser, algebra);
		return;
	}

	Clauses clauses = find_clauses(algebra, true);

	unparse_line(unparser, "SELECT");
	if (clauses.distinct != NULL)
		unparse_text(unparser, clauses.distinct->kind == ALG_DISTINCT ? " DISTINCT" : " REDUCED");
	unparse_projection(unparser, &clauses);
	unparse_dataset(unparser, dataset);
	unparse_from_where_on(unparser, &clauses);
}

static bool
projects_everything(const Unparser *unparser, const Algebra *project)
{
	return contains_vars(add_vars(NULL, project->vars),
	                     algebra_in_scope(linitial(project->inputs), unparser->var_names));
}

/* For the forms without a SELECT clause, which need a subquery to do what only that can. */
void
unparse_where_and_modifiers(Unparser *unparser, const Algebra *algebra)
{
	Clauses clauses = find_clauses(algebra, false);

	if (clauses.distinct != NULL ||
	    (clauses.project != NULL && !projects_everything(unparser, clauses.project)))
		clauses = (Clauses){.where = algebra};
	unparse_from_where_on(unparser, &clauses);
}
