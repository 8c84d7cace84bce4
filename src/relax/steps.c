#include "postgres.h"

#include "eval/exec.h"
#include "miscadmin.h"
#include "relax/disjoint.h"
#include "relax/steps.h"

/* What a WHERE clause requires of every solution. */
typedef struct Required
{
	List *patterns; /* of Op, as are the others */
	List *others;
	List *conditions;
	bool is_everything;
} Required;

static void
refuse(const char *feature)
{
	ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
	                errmsg("%s is not supported in a relaxed query", feature),
	                errhint("Relax a SELECT of single solutions, and process them in SQL.")));
}

static void
add_order_key(RelaxedQuery *relaxed, VarId var, bool descending)
{
	OrderKey *key = palloc(sizeof(OrderKey));

	*key = (OrderKey){expression_variable(var), descending};
	relaxed->order = lappend(relaxed->order, key);
}

/* Takes over the solution modifiers, and returns a query that has none. */
static SparqlQuery *
take_modifiers(RelaxedQuery *relaxed, const SparqlQuery *query)
{
	SparqlQuery *bare = palloc(sizeof(SparqlQuery));
	const Algebra *projection = query_projection(query);
	Algebra *body = linitial(projection->inputs);
	const List *order = body->kind == ALG_ORDER_BY ? body->order : NIL;

	*bare = *query;
	bare->var_names = list_copy(query->var_names);
	relaxed->columns = projection->vars;
	relaxed->offset = query->algebra->kind == ALG_SLICE ? query->algebra->offset : 0;
	relaxed->limit = query->algebra->kind == ALG_SLICE ? query->algebra->limit : NO_LIMIT;
	if (body->kind == ALG_ORDER_BY)
		body = linitial(body->inputs);
	foreach_item (const OrderKey, key, order)
	{
		if (key->expression->kind == EX_VARIABLE)
		{
			add_order_key(relaxed, key->expression->var, key->descending);
			continue;
		}
		body = algebra_make(ALG_EXTEND, list_make1(body));
		body->expression = key->expression;
		body->var = list_length(bare->var_names);
		bare->var_names = lappend(bare->var_names, psprintf("#order%d", key_index));
		add_order_key(relaxed, body->var, key->descending);
	}
	for (int i = 0; i < list_length(relaxed->columns); i++)
		add_order_key(relaxed, list_nth_int(relaxed->columns, i), false);
	bare->algebra = algebra_make(ALG_PROJECT, list_make1(body));
	foreach_item (const OrderKey, key, relaxed->order)
		bare->algebra->vars = list_append_unique_int(bare->algebra->vars, key->expression->var);
	return bare;
}

static void
find_required(Op *op, Required *required)
{
	check_stack_depth();
	if (op->kind == OP_TRIPLE && pattern_is_relaxable(op->pattern))
	{
		required->patterns = lappend(required->patterns, op);
		return;
	}
	required->is_everything &= op->kind == OP_JOIN;
	switch (op->kind)
	{
		case OP_JOIN:
			required->conditions = list_concat(required->conditions, op->conditions);
			foreach_item (Op, input, op->inputs)
				find_required(input, required);
			break;
		case OP_LEFT_JOIN:
		case OP_MINUS:
		case OP_FILTER:
		case OP_EXTEND:
			find_required(op_input(op, 0), required);
			break;
		case OP_GROUP:
			refuse("aggregation");
			break;
		default:
			if (!op->unstable)
				required->others = lappend(required->others, op);
	}
}

static Tier *
add_tier(Step *step, Loss loss)
{
	Tier *tier = palloc0(sizeof(Tier));

	tier->loss = loss;
	step->tiers = lappend(step->tiers, tier);
	return tier;
}

static Op *
open_leaf(Program *program, const Variants *variants)
{
	Pattern *pattern = palloc(sizeof(Pattern));

	*pattern = *variants->original;
	for (int i = 0; i < TRIPLE_WIDTH; i++)
	{
		if (pattern->quad.slot[i].var != NO_VAR)
			continue;
		pattern->quad.slot[i].var = program_new_var(program);
		if (list_length(variants->substitutes[i]) > 1)
			pattern->quad.slot[i].term = UNBOUND;
	}
	return op_leaf(program, OP_TRIPLE, pattern);
}

static Step *
pattern_step(Program *program, const Op *triple, Variants *variants)
{
	Step *step = palloc0(sizeof(Step));
	Tier *tier = add_tier(step, 0);

	step->variants = variants;
	step->open = open_leaf(program, variants);
	step->vars = vars_to_list(triple->certain);
	foreach_item (const Variant, variant, variants->all)
	{
		Pattern *pattern = variant_pattern(variants, variant);

		for (int i = 0; i < TRIPLE_WIDTH; i++)
			pattern->quad.slot[i].var = step->open->pattern->quad.slot[i].var;
		if (variant->loss != tier->loss)
			tier = add_tier(step, variant->loss);
		tier->ops = lappend(tier->ops, op_leaf(program, OP_TRIPLE, pattern));
	}
	return step;
}

static Step *
step_as_written(Op *op)
{
	Step *step = palloc0(sizeof(Step));

	step->open = op;
	step->vars = vars_to_list(op->certain);
	add_tier(step, 0)->ops = list_make1(op);
	return step;
}

static void
make_steps(RelaxedQuery *relaxed, const Required *required, Store *store)
{
	Ontology ontology = ontology_read(store);
	List *patterns = NIL;

	foreach_item (const Op, triple, required->patterns)
		patterns = lappend(patterns, variants_of(triple->pattern, &ontology, relaxed->allowed));
	rule_out_disjoint(patterns, &ontology, store);
	foreach_item (const Op, triple, required->patterns)
		relaxed->steps = lappend(relaxed->steps, pattern_step(relaxed->program, triple,
		                                                      list_nth(patterns, triple_index)));
	foreach_item (Op, other, required->others)
		relaxed->steps = lappend(relaxed->steps, step_as_written(other));
}

/*
 * Turns a triple pattern into BIND(?parameter AS ?x) for each of its variables. Fixing ?x itself
 * would show it to expressions that are outside its scope.
 */
static void
take_match_as_parameters(RelaxedQuery *relaxed, Op *triple)
{
	foreach_var (var, triple->certain)
	{
		Assignment *assignment = palloc0(sizeof(Assignment));

		if (relaxed->parameters[var] == NO_VAR)
			relaxed->parameters[var] = program_new_var(relaxed->program);
		assignment->var = var;
		assignment->value.expression = expression_variable(relaxed->parameters[var]);
		assignment->value.vars = bms_make_singleton(relaxed->parameters[var]);
		triple->assignments = lappend(triple->assignments, assignment);
	}
	triple->kind = OP_EXTEND;
	triple->inputs = list_make1(op_unit(relaxed->program));
	triple->pattern = NULL;
}

static void
keep_rest(RelaxedQuery *relaxed, Op *where, const List *patterns)
{
	relaxed->rest = where;
	relaxed->parameter_count = list_length(relaxed->program->var_names);
	relaxed->parameters = palloc(relaxed->parameter_count * sizeof(VarId));
	for (int var = 0; var < relaxed->parameter_count; var++)
		relaxed->parameters[var] = NO_VAR;
	foreach_item (Op, triple, patterns)
		take_match_as_parameters(relaxed, triple);
}

RelaxedQuery *
relax_query(const SparqlQuery *query, DefaultGraph default_graph, double min_score, Store *store)
{
	static const char *const form_names[] = {
	    [QUERY_ASK] = "ASK", [QUERY_CONSTRUCT] = "CONSTRUCT", [QUERY_DESCRIBE] = "DESCRIBE"};
	RelaxedQuery *relaxed = palloc0(sizeof(RelaxedQuery));
	Required required = {.is_everything = true};

	if (query->form != QUERY_SELECT)
		refuse(form_names[query->form]);
	relaxed->program = lower_query(take_modifiers(relaxed, query),
	                               &(LowerOptions){.default_graph = default_graph});
	check_runnable(relaxed->program);

	Op *where = op_input(relaxed->program->root, 0);

	find_required(where, &required);
	relaxed->conditions = required.conditions;
	relaxed->pattern_count = list_length(required.patterns);
	relaxed->allowed = loss_allowed(min_score, relaxed->pattern_count);
	make_steps(relaxed, &required, store);
	if (!required.is_everything)
		keep_rest(relaxed, where, required.patterns);
	return relaxed;
}

VarId
substitute_var(const Step *step, Position position)
{
	if (!step->variants || step->variants->original->quad.slot[position].var != NO_VAR)
		return NO_VAR;
	return step->open->pattern->quad.slot[position].var;
}
