#include "postgres.h"

#include "algebra/pattern.h"
#include "reuse/match.h"
#include "reuse/rewrite.h"
#include "reuse/selectable.h"
#include "reuse/walk.h"

typedef struct Attempt
{
	Match match;
	const Provider *view;
	Bitmapset *needed; /* the query's variables that the rows must give */
} Attempt;

Provider *
provider_create(const SparqlQuery *view)
{
	Provider *provider = palloc0(sizeof(Provider));
	const Outline *outline = outline_query(view);

	provider->outline = outline;
	provider->columns = view->form == QUERY_SELECT ? outline->projected : NIL;
	for (int i = 0; i < list_length(provider->columns) && !outline_is_sliced(outline); i++)
	{
		VarId var = list_nth_int(provider->columns, i);

		if (is_selectable(outline->body, var))
			provider->parameters = bms_add_member(provider->parameters, var);
	}
	return provider;
}

static bool
same_graphs(const List *a, const List *b)
{
	foreach_item (const Term, graph, a)
	{
		if (!terms_include(b, *graph))
			return false;
	}
	return list_length(a) == list_length(b);
}

bool
same_dataset(const Dataset *a, const Dataset *b)
{
	if (!a || !b)
		return a == b;
	return same_graphs(a->default_graphs, b->default_graphs) &&
	       same_graphs(a->named_graphs, b->named_graphs);
}

static bool
makes_blank_nodes(const SparqlQuery *query)
{
	foreach_item (const QuadPattern, quad, query->template)
	{
		for (int i = 0; i < TRIPLE_WIDTH; i++)
		{
			VarId var = quad->slot[i].var;

			if (var != NO_VAR && var_name_is_blank(list_nth(query->var_names, var)))
				return true;
		}
	}
	return false;
}

static bool
ignores_duplicates(const Outline *query)
{
	return query->distinct || (query->query->form != QUERY_SELECT && !outline_is_sliced(query) &&
	                           !makes_blank_nodes(query->query));
}

static bool
slice_is_within(const Outline *query, const Outline *view)
{
	if (query->offset < view->offset)
		return false;
	return view->limit == NO_LIMIT ||
	       (query->limit != NO_LIMIT &&
	        query->limit <= view->limit - (query->offset - view->offset));
}

/* Whether the view's own modifiers have kept everything that the query's need. */
static bool
modifiers_allow(const Outline *view, const Outline *query)
{
	/* A view's blank nodes are the same every time, and its triples have no order. */
	if (view->query->form != QUERY_SELECT)
		return view->query->form == query->query->form && !outline_is_sliced(view) &&
		       query->order == NIL && !makes_blank_nodes(view->query) &&
		       !makes_blank_nodes(query->query);
	if (outline_is_sliced(view))
		return view->distinct == query->distinct && slice_is_within(query, view);
	return !view->distinct || ignores_duplicates(query);
}

static int
column_of(const Provider *view, VarId var)
{
	for (int i = 0; i < list_length(view->columns); i++)
	{
		if (list_nth_int(view->columns, i) == var)
			return i;
	}
	return -1;
}

static bool
has_needed_columns(Match *match)
{
	Attempt *attempt = (Attempt *) match;
	const Outline *query = match->query;
	List *leftover = leftover_conditions(match);
	Bitmapset *tested = expression_mentions(expression_make(EX_AND, leftover));

	/* A condition can be applied late only to whole solutions, as they were before any extension.
	 */
	if (leftover && (match->view->query->form != QUERY_SELECT || match->with_order ||
	                 bms_overlap(tested, query->extended) || reads_aggregate(query, tested)))
		return false;
	attempt->needed = bms_union(query->needed, bms_int_members(tested, query->in_scope));
	foreach_var (var, match->with_template ? NULL : attempt->needed)
	{
		/* A variable with no counterpart has its value from the bindings, or has none. */
		if (match->to_view[var] != NO_VAR && column_of(attempt->view, match->to_view[var]) < 0)
			return false;
	}
	return true;
}

/* sameTerm(?v, c) can be looked up, and so can ?v = c where that means the same. */
static void
look_up_equality(Rewriting *rewriting, const Algebra *leaf, const Expression *test)
{
	for (int side = 0; side < 2 && (test->kind == EX_SAME_TERM || test->kind == EX_EQUAL); side++)
	{
		const Expression *variable = list_nth(test->args, side);
		const Expression *constant = list_nth(test->args, 1 - side);

		if (constant->kind != EX_CONSTANT ||
		    (test->kind == EX_EQUAL && term_tag(constant->term) != TAG_IRI &&
		     term_tag(constant->term) != TAG_STRING))
			continue;
		for (int i = 0; i < list_length(leaf->vars); i++)
		{
			if (list_nth_int(leaf->vars, i) == variable->var)
				rewriting->values[list_nth_int(rewriting->sources, i)] = constant->term;
		}
	}
}

static Algebra *
filter_rows(Rewriting *rewriting, Algebra *leaf, List *conditions)
{
	if (conditions == NIL)
		return leaf;

	Algebra *filter = algebra_make(ALG_FILTER, list_make1(leaf));

	filter->expression = expression_make(EX_AND, conditions);
	rewriting->filters = true;
	foreach_item (const Expression, condition, conditions)
		look_up_equality(rewriting, leaf, condition);
	return filter;
}

static VarId
add_source(Rewriting *rewriting, Algebra *leaf, VarId var, int column)
{
	if (var == NO_VAR)
	{
		var = list_length(rewriting->query->var_names);
		rewriting->query->var_names = lappend(rewriting->query->var_names, psprintf("#c%d", var));
	}
	leaf->vars = lappend_int(leaf->vars, var);
	rewriting->sources = lappend_int(rewriting->sources, column);
	return var;
}

static void
read_solutions(Rewriting *rewriting, Algebra *leaf, const Attempt *attempt)
{
	const Match *match = &attempt->match;
	const List *columns = attempt->view->columns;

	rewriting->column_count = list_length(columns);
	for (int i = 0; i < list_length(columns); i++)
		rewriting->values[i] = match->values[list_nth_int(columns, i)];
	foreach_var (var, attempt->needed)
	{
		if (match->to_view[var] != NO_VAR)
			add_source(rewriting, leaf, var, column_of(attempt->view, match->to_view[var]));
	}
}

static void
read_triples(Rewriting *rewriting, Algebra *leaf)
{
	QuadPattern *copy = palloc(sizeof(QuadPattern));

	rewriting->column_count = TRIPLE_WIDTH;
	for (int i = 0; i < TRIPLE_WIDTH; i++)
		copy->slot[i] = slot_of_var(add_source(rewriting, leaf, NO_VAR, i));
	copy->slot[GRAPH] = EMPTY_SLOT;
	rewriting->query->template = list_make1(copy);
}

static Rewriting *
build_rewriting(const Attempt *attempt)
{
	const Outline *view = attempt->match.view;
	Outline rest = *attempt->match.query;
	Rewriting *rewriting = palloc0(sizeof(Rewriting));
	Algebra *leaf = algebra_make(ALG_VALUES, NIL);

	rewriting->query = palloc(sizeof(SparqlQuery));
	*rewriting->query = *rest.query;
	rewriting->query->var_names = list_copy(rest.var_names);
	rewriting->values =
	    palloc0((list_length(attempt->view->columns) + TRIPLE_WIDTH) * sizeof(Term));
	rewriting->needs_row = attempt->match.needs_group;
	if (view->query->form == QUERY_SELECT)
		read_solutions(rewriting, leaf, attempt);
	else if (view->query->form == QUERY_CONSTRUCT)
	{
		read_triples(rewriting, leaf);
		rest.projected = leaf->vars;
	}
	else
	{
		rewriting->column_count = 1;
		rewriting->values[0] = term_make_boolean(true);
	}

	/* One row that binds nothing tells lowering that no variable is certain. */
	leaf->rows = list_make1(palloc0(list_length(leaf->vars) * sizeof(Term)));
	rest.offset -= view->offset;
	rewriting->query->algebra = outline_modifiers(
	    &rest, filter_rows(rewriting, leaf, leftover_conditions(&attempt->match)));
	return rewriting;
}

Rewriting *
rewrite_query(const Provider *view, const Outline *query, const Term *bindings)
{
	Attempt attempt = {{.view = view->outline,
	                    .query = query,
	                    .bindings = bindings,
	                    .parameters = view->parameters,
	                    .with_order = outline_is_sliced(view->outline),
	                    .with_template = view->outline->query->form == QUERY_CONSTRUCT,
	                    .accept = has_needed_columns},
	                   view,
	                   NULL};

	if (!same_dataset(view->outline->query->dataset, query->query->dataset) ||
	    !modifiers_allow(view->outline, query) || !find_match(&attempt.match))
		return NULL;
	return build_rewriting(&attempt);
}
