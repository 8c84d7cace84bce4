#include "postgres.h"

#include "miscadmin.h"

#include "algebra/algebra.h"

typedef struct Scope
{
	const List *var_names;
	List *vars;
	Bitmapset *seen;
} Scope;

Algebra *
algebra_make(AlgebraKind kind, List *inputs)
{
	Algebra *algebra = palloc(sizeof(Algebra));

	*algebra = (Algebra){
	    .kind = kind, .inputs = inputs, .var = NO_VAR, .name = EMPTY_SLOT, .limit = NO_LIMIT};
	for (int position = 0; position < QUAD_WIDTH; position++)
		algebra->quad.slot[position] = EMPTY_SLOT;
	return algebra;
}

static void
add_to_scope(Scope *scope, VarId var)
{
	if (var == NO_VAR || bms_is_member(var, scope->seen) ||
	    var_name_is_invented(list_nth(scope->var_names, var)))
		return;
	scope->seen = bms_add_member(scope->seen, var);
	scope->vars = lappend_int(scope->vars, var);
}

/* Whether it stands for an element of a group, with all the earlier ones as its first input. */
static bool
follows_first_input(const Algebra *algebra)
{
	return algebra->kind == ALG_LEFT_JOIN || algebra->kind == ALG_MINUS ||
	       algebra->kind == ALG_EXTEND || (algebra->kind == ALG_JOIN && algebra->inputs != NIL);
}

List *
algebra_descend_group(const Algebra **algebra)
{
	List *passed = NIL;

	for (; follows_first_input(*algebra); *algebra = linitial((*algebra)->inputs))
		passed = lappend(passed, unconstify(Algebra *, *algebra));
	return passed;
}

static void collect_scope(Scope *scope, const Algebra *algebra);

/* What the operator brings into scope, leaving out its inputs before `first_input`. */
static void
collect_operator(Scope *scope, const Algebra *algebra, int first_input)
{
	CHECK_FOR_INTERRUPTS();
	switch (algebra->kind)
	{
		case ALG_TRIPLE:
		case ALG_PATH:
			for (int position = 0; position < TRIPLE_WIDTH; position++)
				if (algebra->kind == ALG_TRIPLE || position != PREDICATE)
					add_to_scope(scope, algebra->quad.slot[position].var);
			break;
		case ALG_VALUES:
		case ALG_GROUP:
		case ALG_PROJECT:
			for (int i = 0; i < list_length(algebra->vars); i++)
				add_to_scope(scope, list_nth_int(algebra->vars, i));
			break;
		case ALG_MINUS:
			break;
		case ALG_EXTEND:
			add_to_scope(scope, algebra->var);
			break;
		case ALG_GRAPH:
			add_to_scope(scope, algebra->name.var);
			collect_scope(scope, linitial(algebra->inputs));
			break;
		default:
			for (int i = first_input; i < list_length(algebra->inputs); i++)
				collect_scope(scope, list_nth(algebra->inputs, i));
			break;
	}
}

static void
collect_scope(Scope *scope, const Algebra *algebra)
{
	List *later = algebra_descend_group(&algebra);

	check_stack_depth();
	collect_operator(scope, algebra, 0);
	for (int i = list_length(later) - 1; i >= 0; i--)
		collect_operator(scope, list_nth(later, i), 1);
	list_free(later);
}

List *
algebra_in_scope(const Algebra *algebra, const List *var_names)
{
	Scope scope = {.var_names = var_names};

	collect_scope(&scope, algebra);
	bms_free(scope.seen);
	return scope.vars;
}

Algebra *
query_projection(const SparqlQuery *query)
{
	Algebra *algebra = query->algebra;

	while (algebra->kind != ALG_PROJECT)
		algebra = linitial(algebra->inputs);
	return algebra;
}

const char *
aggregate_kind_name(AggregateKind kind)
{
	static const char *const names[] = {
	    [AGGREGATE_COUNT] = "COUNT",
	    [AGGREGATE_SUM] = "SUM",
	    [AGGREGATE_AVG] = "AVG",
	    [AGGREGATE_MIN] = "MIN",
	    [AGGREGATE_MAX] = "MAX",
	    [AGGREGATE_SAMPLE] = "SAMPLE",
	    [AGGREGATE_GROUP_CONCAT] = "GROUP_CONCAT",
	};

	return names[kind];
}
