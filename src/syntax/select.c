/* SELECT and the solution modifiers, translated in the order of sections 18.2.4 and 18.2.5. */
#include "postgres.h"

#include "common/int.h"

#include "syntax/grammar.h"

/* "?var" or "(expression AS ?var)" in SELECT. */
typedef struct SelectItem
{
	VarId var;
	Expression *expression; /* NULL for a plain variable */
	const char *where;      /* of the variable */
	Clause clause;
} SelectItem;

typedef struct Select
{
	bool distinct;
	bool reduced;
	List *items;      /* of SelectItem; none means every variable in scope */
	const char *star; /* where the "*" is, if there is one */

	Algebra *algebra;  /* the translation so far */
	Algebra *group;    /* its ALG_GROUP, if there is one */
	Bitmapset *scope;  /* its variables in scope, from the grouping on */
	NameTable samples; /* from an ungrouped variable to its sample */

	List *keys;   /* of VarId */
	List *having; /* of Expression */
	Clause having_clause;
	List *order; /* of OrderKey */
	Clause order_clause;
	int64 offset;
	int64 limit;
} Select;

static SelectItem *
parse_select_item(Parser *parser)
{
	SelectItem *item = palloc0(sizeof(SelectItem));

	if (take_token(parser, '('))
	{
		parser->clause = &item->clause;
		item->expression = parse_expression(parser);
		parser->clause = NULL;
		expect_keyword(parser, "AS");
	}
	item->where = parser->lexer.start;
	item->var = parse_variable(parser);
	if (item->expression != NULL)
		expect_token(parser, ')');
	return item;
}

static void
parse_select_clause(Parser *parser, Select *select)
{
	expect_keyword(parser, "SELECT");
	select->distinct = take_keyword(parser, "DISTINCT");
	select->reduced = !select->distinct && take_keyword(parser, "REDUCED");
	if (at_token(parser, '*'))
	{
		select->star = parser->lexer.start;
		next_token(parser);
		return;
	}
	while (at_token(parser, TOKEN_VARIABLE) || at_token(parser, '('))
		select->items = lappend(select->items, parse_select_item(parser));
	if (at_builtin_call(parser))
		fail_expected(parser, "(expression AS ?variable)");
	if (select->items == NIL)
		fail_expected(parser, "\"*\", a variable or (expression AS ?variable)");
}

static bool
at_condition(const Parser *parser)
{
	return at_token(parser, TOKEN_VARIABLE) || at_constraint(parser);
}

/* Gives the key's variable, and extends the pattern if the key has to be computed. */
static VarId
parse_group_key(Parser *parser, Select *select, Bitmapset **scope)
{
	if (!at_condition(parser))
		fail_expected(parser, "a variable or an expression to group by");
	if (at_token(parser, TOKEN_VARIABLE))
		return parse_variable(parser);

	bool bracketed = take_token(parser, '(');
	Expression *expression = bracketed ? parse_expression(parser) : parse_constraint(parser);
	VarId var = NO_VAR;

	if (bracketed && take_keyword(parser, "AS"))
	{
		const char *where = parser->lexer.start;

		var = parse_variable(parser);
		require_out_of_scope(parser, where, var, *scope);
		*scope = bms_add_member(*scope, var);
	}
	if (bracketed)
		expect_token(parser, ')');

	if (var == NO_VAR && expression->kind == EX_VARIABLE)
		return expression->var;
	if (var == NO_VAR)
		var = invent_variable(parser);
	select->algebra = make_extend(select->algebra, var, expression);
	return var;
}

static void
parse_group_by(Parser *parser, Select *select)
{
	Bitmapset *scope = add_in_scope(parser, NULL, select->algebra);
	Bitmapset *keys = NULL;

	expect_keyword(parser, "BY");
	do
	{
		VarId key = parse_group_key(parser, select, &scope);

		if (!bms_is_member(key, keys))
			select->keys = lappend_int(select->keys, key);
		keys = bms_add_member(keys, key);
	} while (at_condition(parser));
	bms_free(scope);
	bms_free(keys);
}

static void
parse_having(Parser *parser, Select *select)
{
	parser->clause = &select->having_clause;
	do
		select->having = lappend(select->having, parse_constraint(parser));
	while (at_constraint(parser));
	parser->clause = NULL;
}

static bool
at_order_key(const Parser *parser)
{
	return at_keyword(parser, "ASC") || at_keyword(parser, "DESC") || at_condition(parser);
}

static OrderKey *
parse_order_key(Parser *parser)
{
	if (!at_order_key(parser))
		fail_expected(parser, "a variable or an expression to order by");

	OrderKey *key = palloc(sizeof(OrderKey));

	key->descending = take_keyword(parser, "DESC");
	if (key->descending || take_keyword(parser, "ASC"))
		key->expression = parse_bracketed_expression(parser);
	else if (at_token(parser, TOKEN_VARIABLE))
		key->expression = parse_variable_use(parser);
	else
		key->expression = parse_constraint(parser);
	return key;
}

static void
parse_order_by(Parser *parser, Select *select)
{
	expect_keyword(parser, "BY");
	parser->clause = &select->order_clause;
	do
		select->order = lappend(select->order, parse_order_key(parser));
	while (at_order_key(parser));
	parser->clause = NULL;
}

/* No result is longer than the largest int64, so larger counts mean the same as that. */
static int64
parse_count(Parser *parser)
{
	const char *digit = parser->lexer.value.data;
	int64 count = 0;

	if (!at_token(parser, TOKEN_INTEGER) || *digit == '+' || *digit == '-')
		fail_expected(parser, "an integer without a sign");
	for (; *digit != '\0'; digit++)
		if (pg_mul_s64_overflow(count, 10, &count) ||
		    pg_add_s64_overflow(count, *digit - '0', &count))
			count = PG_INT64_MAX;
	next_token(parser);
	return count;
}

static void
parse_slice(Parser *parser, Select *select)
{
	select->limit = take_keyword(parser, "LIMIT") ? parse_count(parser) : NO_LIMIT;
	if (take_keyword(parser, "OFFSET"))
		select->offset = parse_count(parser);
	if (select->limit == NO_LIMIT && take_keyword(parser, "LIMIT"))
		select->limit = parse_count(parser);
}

static Algebra *
add_operator(Select *select, AlgebraKind kind)
{
	select->algebra = algebra_make(kind, list_make1(select->algebra));
	return select->algebra;
}

static void
add_grouping(const Parser *parser, Select *select)
{
	List *aggregates = NIL;

	foreach_item (SelectItem, item, select->items)
		aggregates = list_concat(aggregates, item->clause.aggregates);
	aggregates = list_concat(aggregates, select->having_clause.aggregates);
	aggregates = list_concat(aggregates, select->order_clause.aggregates);
	if (aggregates == NIL && select->keys == NIL)
		return;

	if (select->star != NULL)
		syntax_error(&parser->lexer, select->star,
		             "SELECT * is not allowed with GROUP BY or aggregates",
		             "List the grouped variables and the aggregates.");
	select->group = add_operator(select, ALG_GROUP);
	select->group->vars = select->keys;
	select->group->aggregates = aggregates;
}

static void
replace_by_sample(Parser *parser, Select *select, Expression *variable)
{
	NameEntry *name =
	    name_table_enter(&select->samples, span_of(list_nth(parser->var_names, variable->var)));

	if (name->var == NO_VAR)
	{
		Aggregate *sample = palloc(sizeof(Aggregate));

		name->var = invent_variable(parser);
		*sample = (Aggregate){.kind = AGGREGATE_SAMPLE,
		                      .argument = expression_variable(variable->var),
		                      .result = name->var};
		select->group->aggregates = lappend(select->group->aggregates, sample);
	}
	variable->var = name->var;
}

static bool
is_ungrouped(const Select *select, VarId var)
{
	return select->group != NULL && !bms_is_member(var, select->scope);
}

static void
require_grouped(const Parser *parser, const Select *select, VarId var, const char *where)
{
	if (is_ungrouped(select, var))
		fail_on_variable(parser, where, var, "is neither grouped nor aggregated",
		                 "Add it to GROUP BY, or use an aggregate such as SAMPLE.");
}

static void
sample_ungrouped(Parser *parser, Select *select, const Clause *clause)
{
	foreach_item (VariableUse, use, clause->uses)
		if (is_ungrouped(select, use->variable->var))
			replace_by_sample(parser, select, use->variable);
}

static void
add_select_expression(Parser *parser, Select *select, const SelectItem *item)
{
	foreach_item (VariableUse, use, item->clause.uses)
		if (!use->in_custom_aggregate)
			require_grouped(parser, select, use->variable->var, use->where);
	sample_ungrouped(parser, select, &item->clause);

	require_out_of_scope(parser, item->where, item->var, select->scope);
	select->scope = bms_add_member(select->scope, item->var);
	select->algebra = make_extend(select->algebra, item->var, item->expression);
}

/* Gives the variables to project. */
static List *
add_select_items(Parser *parser, Select *select)
{
	if (select->items == NIL)
		return algebra_in_scope(select->algebra, parser->var_names);

	List *vars = NIL;
	Bitmapset *projected = NULL;

	foreach_item (SelectItem, item, select->items)
	{
		if (item->expression == NULL)
			require_grouped(parser, select, item->var, item->where);
		else
		{
			require_out_of_scope(parser, item->where, item->var, projected);
			add_select_expression(parser, select, item);
		}
		if (!bms_is_member(item->var, projected))
			vars = lappend_int(vars, item->var);
		projected = bms_add_member(projected, item->var);
	}
	bms_free(projected);
	return vars;
}

static Algebra *
translate_select(Parser *parser, Select *select, Algebra *values)
{
	add_grouping(parser, select);
	select->scope = add_in_scope(parser, NULL, select->algebra);
	sample_ungrouped(parser, select, &select->having_clause);
	select->algebra = make_filter(select->algebra, select->having);
	if (values != NULL)
	{
		select->algebra = make_join(lappend(add_join_input(NIL, select->algebra), values));
		select->scope = add_in_scope(parser, select->scope, values);
	}

	List *projected = add_select_items(parser, select);

	sample_ungrouped(parser, select, &select->order_clause);
	bms_free(select->scope);
	if (select->order != NIL)
		add_operator(select, ALG_ORDER_BY)->order = select->order;
	add_operator(select, ALG_PROJECT)->vars = projected;
	if (select->distinct || select->reduced)
		add_operator(select, select->distinct ? ALG_DISTINCT : ALG_REDUCED);
	if (select->offset > 0 || select->limit != NO_LIMIT)
	{
		Algebra *slice = add_operator(select, ALG_SLICE);

		slice->offset = select->offset;
		slice->limit = select->limit;
	}
	return select->algebra;
}

static Algebra *
finish_select(Parser *parser, Select *select)
{
	if (take_keyword(parser, "GROUP"))
		parse_group_by(parser, select);
	if (take_keyword(parser, "HAVING"))
		parse_having(parser, select);
	if (take_keyword(parser, "ORDER"))
		parse_order_by(parser, select);
	parse_slice(parser, select);

	Algebra *values = take_keyword(parser, "VALUES") ? parse_values(parser) : NULL;

	return translate_select(parser, select, values);
}

Algebra *
parse_where_clause(Parser *parser)
{
	if (!take_keyword(parser, "WHERE") && !at_token(parser, '{'))
		fail_expected(parser, "WHERE or \"{\"");
	return parse_group_pattern(parser);
}

/* `dataset` is NULL for a subquery, which cannot have one. */
Algebra *
parse_select(Parser *parser, Dataset **dataset)
{
	Select select = {0};

	parse_select_clause(parser, &select);
	if (dataset != NULL)
		*dataset = parse_dataset(parser, "FROM");
	select.algebra = parse_where_clause(parser);
	return finish_select(parser, &select);
}

/* For the other query forms, which project every variable in scope. */
Algebra *
parse_solution_modifiers(Parser *parser, Algebra *where)
{
	Select select = {.algebra = where};

	return finish_select(parser, &select);
}
