#include "postgres.h"

#include "miscadmin.h"
#include "reuse/goal.h"

static bool solve_pattern(Search *search, const Goal *goal);
static bool solve_expression(Search *search, const Goal *goal);

static Term
binding_of(const Match *match, VarId var)
{
	return match->bindings && var < list_length(match->query->query->var_names)
	           ? match->bindings[var]
	           : UNBOUND;
}

static bool
same_visibility(const Match *match, VarId in_view, VarId in_query)
{
	return var_name_is_invented(list_nth(match->view->var_names, in_view)) ==
	       var_name_is_invented(list_nth(match->query->var_names, in_query));
}

/* With `shared`, the view's variable may stand for others as well. */
static bool
rename_var(Search *search, VarId in_view, VarId in_query, bool shared, const Goal *next)
{
	Match *match = search->match;
	VarId earlier = search->to_query[in_view];

	if (match->to_view[in_query] != NO_VAR)
		return match->to_view[in_query] == in_view && solve(search, next);
	if ((earlier != NO_VAR && !shared) || term_is_bound(match->values[in_view]) ||
	    term_is_bound(binding_of(match, in_query)) ||
	    (match->query->counts_solutions && !shared && !same_visibility(match, in_view, in_query)))
		return false;

	match->to_view[in_query] = in_view;
	search->to_query[in_view] = in_query;
	if (solve(search, next))
		return true;
	match->to_view[in_query] = NO_VAR;
	search->to_query[in_view] = earlier;
	return false;
}

static bool
solve_var(Search *search, const Goal *goal)
{
	return rename_var(search, *(const VarId *) goal->view, *(const VarId *) goal->query, false,
	                  goal->next);
}

static bool
set_parameter(Search *search, VarId var, Term value, const Goal *next)
{
	Match *match = search->match;

	if (term_is_bound(match->values[var]))
		return term_equals(match->values[var], value) && solve(search, next);
	if (search->to_query[var] != NO_VAR || !bms_is_member(var, match->parameters))
		return false;
	match->values[var] = value;
	if (solve(search, next))
		return true;
	match->values[var] = UNBOUND;
	return false;
}

static bool
compare_constants(Search *search, const Term *in_view, Term in_query, const Goal *next)
{
	Match *match = search->match;

	if (term_equals(*in_view, in_query))
		return solve(search, next);
	if (match->difference_count >= match->most_differences)
		return false;
	match->differences[match->difference_count++] = (Difference){in_view, in_query};
	if (solve(search, next))
		return true;
	match->difference_count--;
	return false;
}

/* A binding is not quite a constant, as MINUS shows, so only a parameter may stand for it. */
static bool
match_leaf(Search *search, VarId var, const Term *term, Slot query, const Goal *next)
{
	if (var == NO_VAR)
		return query.var == NO_VAR && compare_constants(search, term, query.term, next);

	Term value = query.var == NO_VAR ? query.term : binding_of(search->match, query.var);

	return term_is_bound(value) ? set_parameter(search, var, value, next)
	                            : rename_var(search, var, query.var, false, next);
}

static bool
solve_slot(Search *search, const Goal *goal)
{
	const Slot *view = goal->view;

	return match_leaf(search, view->var, &view->term, *(const Slot *) goal->query, goal->next);
}

static bool
constants_differ(const QuadPattern *a, const QuadPattern *b, Position position)
{
	return term_is_bound(a->slot[position].term) &&
	       !term_equals(a->slot[position].term, b->slot[position].term);
}

static bool
solve_triple(Search *search, const Goal *goal)
{
	const QuadPattern *view = goal->view;
	const QuadPattern *query = goal->query;
	bool predicates = constants_differ(view, query, PREDICATE);
	int ends = constants_differ(view, query, SUBJECT) + constants_differ(view, query, OBJECT);

	if (ends + predicates > 1 || (predicates && !search->match->predicates_may_differ))
		return false;

	Goal object = pair(solve_slot, &view->slot[OBJECT], &query->slot[OBJECT], goal->next);
	Goal predicate = pair(solve_slot, &view->slot[PREDICATE], &query->slot[PREDICATE], &object);
	Goal subject = pair(solve_slot, &view->slot[SUBJECT], &query->slot[SUBJECT], &predicate);

	return solve(search, &subject);
}

static bool
same_path(const PropertyPath *a, const PropertyPath *b)
{
	check_stack_depth();
	if (a->kind != b->kind || !term_equals(a->iri, b->iri) ||
	    list_length(a->parts) != list_length(b->parts))
		return false;
	foreach_item (const PropertyPath, part, a->parts)
	{
		if (!same_path(part, list_nth(b->parts, part_index)))
			return false;
	}
	return true;
}

static bool
match_path(Search *search, const Algebra *view, const Algebra *query, const Goal *next)
{
	Goal object = pair(solve_slot, &view->quad.slot[OBJECT], &query->quad.slot[OBJECT], next);
	Goal subject = pair(solve_slot, &view->quad.slot[SUBJECT], &query->quad.slot[SUBJECT], &object);

	return same_path(view->path, query->path) && solve(search, &subject);
}

static bool
match_aggregate(Search *search, const Aggregate *view, const Aggregate *query, const Goal *next)
{
	Goal argument = pair(solve_expression, view->argument, query->argument, next);

	return view->kind == query->kind && view->distinct == query->distinct &&
	       span_equals(view->separator, query->separator) && solve(search, &argument);
}

static bool
is_leaf(const Expression *expression)
{
	return expression->kind == EX_CONSTANT || expression->kind == EX_VARIABLE;
}

static const Aggregate *
aggregate_of(const Outline *outline, const Expression *leaf)
{
	return leaf->var == NO_VAR ? NULL : outline->aggregates[leaf->var];
}

/* Aggregates are compared where they are used, so the view may have more. */
static bool
match_leaves(Search *search, const Expression *view, const Expression *query, const Goal *next)
{
	const Aggregate *in_view = aggregate_of(search->match->view, view);
	const Aggregate *in_query = aggregate_of(search->match->query, query);

	if (in_view || in_query)
		return in_view && in_query && match_aggregate(search, in_view, in_query, next);
	return match_leaf(search, view->var, &view->term, (Slot){query->var, query->term}, next);
}

/* Either may be NULL. */
static bool
solve_expression(Search *search, const Goal *goal)
{
	const Expression *view = goal->view;
	const Expression *query = goal->query;

	if (!view || !query)
		return view == query && solve(search, goal->next);
	if (is_leaf(view) && is_leaf(query))
		return match_leaves(search, view, query, goal->next);
	if (view->kind != query->kind || !term_equals(view->term, query->term))
		return false;

	Goal parts = in_order(solve_expression, view->args, query->args, goal->next);

	if (view->kind == EX_EXISTS)
		parts = pair(solve_pattern, view->pattern, query->pattern, goal->next);
	else if (view->kind == EX_AND || view->kind == EX_OR)
		parts = in_any_order(solve_expression, view->args, query->args, goal->next);
	return solve(search, &parts);
}

static bool
solve_order_key(Search *search, const Goal *goal)
{
	const OrderKey *view = goal->view;
	const OrderKey *query = goal->query;
	Goal value = pair(solve_expression, view->expression, query->expression, goal->next);

	return view->descending == query->descending && solve(search, &value);
}

/* `values` is by VarId, and may be NULL. */
static List *
without_values(const List *vars, const Term *values)
{
	List *rest = NIL;
	const ListCell *cell;

	foreach (cell, vars)
	{
		if (!values || !term_is_bound(values[lfirst_int(cell)]))
			rest = lappend_int(rest, lfirst_int(cell));
	}
	return rest;
}

/* A projection or the keys of a grouping, in which a variable with one value changes nothing. */
static bool
solve_free_vars(Search *search, const Goal *goal)
{
	List *view = without_values(goal->view, search->match->values);
	List *query = without_values(goal->query, search->match->bindings);
	Goal vars = in_any_order(solve_var, view, query, goal->next);
	bool solved = solve(search, &vars);

	list_free(view);
	list_free(query);
	return solved;
}

static bool
same_rows(const Algebra *a, const Algebra *b)
{
	if (list_length(a->vars) != list_length(b->vars) ||
	    list_length(a->rows) != list_length(b->rows))
		return false;
	foreach_item (const Term, row, a->rows)
	{
		const Term *other = list_nth(b->rows, row_index);

		CHECK_FOR_INTERRUPTS();
		for (int i = 0; i < list_length(a->vars); i++)
		{
			if (!term_equals(row[i], other[i]))
				return false;
		}
	}
	return true;
}

/* A grouping with no keys has a solution for no input. Only at the top can that be made up for. */
static bool
groupings_agree(const Match *match, const Algebra *view, const Algebra *query)
{
	return (view->vars == NIL) == (query->vars == NIL) ||
	       (query->vars == NIL && query == match->query->group);
}

static const List *
projection_of(const Algebra *select)
{
	while (select->kind != ALG_PROJECT)
		select = linitial(select->inputs);
	return select->vars;
}

/* What an operator has besides its inputs and its expression. */
static bool
solve_operator(Search *search, const Goal *goal)
{
	const Algebra *view = goal->view;
	const Algebra *query = goal->query;
	Goal own = in_order(solve_order_key, view->order, query->order, goal->next);

	switch (view->kind)
	{
		case ALG_TRIPLE:
			own = pair(solve_triple, &view->quad, &query->quad, goal->next);
			break;
		case ALG_PATH:
			return match_path(search, view, query, goal->next);
		case ALG_VALUES:
			own = in_order(solve_var, view->vars, query->vars, goal->next);
			return same_rows(view, query) && solve(search, &own);
		case ALG_EXTEND:
			return rename_var(search, view->var, query->var, false, goal->next);
		case ALG_GRAPH:
		case ALG_SERVICE:
			own = pair(solve_slot, &view->name, &query->name, goal->next);
			break;
		case ALG_GROUP:
		case ALG_PROJECT:
			own = pair(solve_free_vars, view->vars, query->vars, goal->next);
			return (view->kind == ALG_PROJECT || groupings_agree(search->match, view, query)) &&
			       solve(search, &own);
		case ALG_SLICE:
			/* The projected variables break ties in their order. */
			own = in_order(solve_var, projection_of(view), projection_of(query), goal->next);
			return view->offset == query->offset && view->limit == query->limit &&
			       solve(search, &own);
		default:
			break;
	}
	return solve(search, &own);
}

static bool
solve_pattern(Search *search, const Goal *goal)
{
	const Algebra *view = goal->view;
	const Algebra *query = goal->query;

	if (view->kind != query->kind)
		return false;
	if (view->kind == ALG_TRIPLE || view->kind == ALG_PATH)
		return solve_operator(search, goal);

	Goal own = pair(solve_operator, view, query, goal->next);
	Goal condition = pair(solve_expression, view->expression, query->expression, &own);
	Goal inputs = view->kind == ALG_JOIN || view->kind == ALG_UNION
	                  ? in_any_order(solve_pattern, view->inputs, query->inputs, &condition)
	                  : in_order(solve_pattern, view->inputs, query->inputs, &condition);

	return solve(search, &inputs);
}

static bool
solve_extended_var(Search *search, const Goal *goal)
{
	return rename_var(search, ((const Algebra *) goal->view)->var,
	                  ((const Algebra *) goal->query)->var, true, goal->next);
}

static bool
solve_extension(Search *search, const Goal *goal)
{
	Goal var = pair(solve_extended_var, goal->view, goal->query, goal->next);
	Goal value = pair(solve_expression, ((const Algebra *) goal->view)->expression,
	                  ((const Algebra *) goal->query)->expression, &var);

	return solve(search, &value);
}

/* Here it is the view's list whose every item needs a partner, so the two have changed places. */
static bool
solve_condition(Search *search, const Goal *goal)
{
	Goal condition = pair(solve_expression, goal->query, goal->view, goal->next);

	return solve(search, &condition);
}

List *
leftover_conditions(const Match *match)
{
	List *leftover = NIL;

	foreach_item (Expression, condition, match->query->conditions)
	{
		if (!match->enforced[condition_index])
			leftover = lappend(leftover, condition);
	}
	return leftover;
}

static bool
offer_match(Search *search, const Goal *goal)
{
	Match *match = search->match;

	/* An extension that only the view has must not assign what the query leaves unbound. */
	for (VarId var = 0; var < list_length(match->query->var_names); var++)
	{
		if (match->to_view[var] != NO_VAR && !bms_is_member(var, match->query->extended) &&
		    bms_is_member(match->to_view[var], match->view->extended))
			return false;
	}
	match->needs_group = match->query->group && match->query->group->vars == NIL &&
	                     match->view->group && match->view->group->vars != NIL;
	return match->accept(match);
}

static VarId *
no_vars(int count)
{
	VarId *vars = palloc(count * sizeof(VarId));

	for (int i = 0; i < count; i++)
		vars[i] = NO_VAR;
	return vars;
}

bool
find_match(Match *match)
{
	const Outline *view = match->view;
	const Outline *query = match->query;
	Search search = {match, no_vars(list_length(view->var_names)), 0};

	Goal offer = {.solver = offer_match};
	Goal template =
	    in_any_order(solve_triple, view->query->template, query->query->template, &offer);
	Goal order = in_order(solve_order_key, view->keys, query->keys, &offer);
	Goal ties = in_order(solve_var, view->projected, query->projected, &order);
	Goal extensions = each_among(solve_extension, view->extensions, query->extensions, &offer);
	Goal conditions = each_among(solve_condition, query->conditions,
	                             match->unfiltered ? NIL : view->conditions, &extensions);
	Goal core = pair(solve_pattern, view->core, query->core, &conditions);

	conditions.taken = match->enforced = palloc0(list_length(query->conditions) * sizeof(bool));
	if (match->with_order || match->with_template)
		extensions.next = match->with_order ? &ties : &template;
	match->to_view = no_vars(list_length(query->var_names));
	match->values = palloc0(list_length(view->var_names) * sizeof(Term));
	match->differences = palloc(match->most_differences * sizeof(Difference));
	match->difference_count = 0;
	return solve(&search, &core);
}
