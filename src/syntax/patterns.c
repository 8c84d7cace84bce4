/* Group graph patterns, translated as in section 18.2.2. */
#include "postgres.h"

#include "miscadmin.h"

#include "syntax/grammar.h"

typedef struct GroupPattern
{
	List *joined;  /* of Algebra: the pattern so far is their join */
	List *filters; /* of Expression; they apply to the whole group */

	/* Only BIND needs the variables in scope, so they are worked out when it asks. */
	Bitmapset *scope;
	List *not_yet_in_scope; /* of Algebra */
} GroupPattern;

static GroupPattern parse_group(Parser *parser);

static List *
add_flattened(List *inputs, AlgebraKind kind, Algebra *input)
{
	return input->kind == kind ? list_concat(inputs, input->inputs) : lappend(inputs, input);
}

List *
add_join_input(List *inputs, Algebra *input)
{
	return add_flattened(inputs, ALG_JOIN, input);
}

Algebra *
make_join(List *inputs)
{
	return list_length(inputs) == 1 ? linitial(inputs) : algebra_make(ALG_JOIN, inputs);
}

static Expression *
make_conjunction(List *conditions)
{
	if (conditions == NIL)
		return NULL;
	return list_length(conditions) == 1 ? linitial(conditions)
	                                    : expression_make(EX_AND, conditions);
}

Algebra *
make_filter(Algebra *input, List *conditions)
{
	if (conditions == NIL)
		return input;

	Algebra *filter = algebra_make(ALG_FILTER, list_make1(input));

	filter->expression = make_conjunction(conditions);
	return filter;
}

Algebra *
make_extend(Algebra *input, VarId var, Expression *expression)
{
	Algebra *extend = algebra_make(ALG_EXTEND, list_make1(input));

	extend->var = var;
	extend->expression = expression;
	return extend;
}

static void
join_to_group(GroupPattern *group, Algebra *pattern)
{
	group->joined = add_join_input(group->joined, pattern);
	group->not_yet_in_scope = lappend(group->not_yet_in_scope, pattern);
}

static Algebra *
apply_to_group(GroupPattern *group, AlgebraKind kind, Algebra *right)
{
	Algebra *result = algebra_make(kind, list_make2(make_join(group->joined), right));

	group->joined = list_make1(result);
	return result;
}

static void
parse_optional(Parser *parser, GroupPattern *group)
{
	GroupPattern optional = parse_group(parser);
	Algebra *right = make_join(optional.joined);

	apply_to_group(group, ALG_LEFT_JOIN, right)->expression = make_conjunction(optional.filters);
	group->not_yet_in_scope = lappend(group->not_yet_in_scope, right);
}

static void
parse_bind(Parser *parser, GroupPattern *group)
{
	expect_token(parser, '(');

	Expression *expression = parse_expression(parser);

	expect_keyword(parser, "AS");

	const char *where = parser->lexer.start;
	VarId var = parse_variable(parser);

	expect_token(parser, ')');

	foreach_item (Algebra, pattern, group->not_yet_in_scope)
		group->scope = add_in_scope(parser, group->scope, pattern);
	list_free(group->not_yet_in_scope);
	group->not_yet_in_scope = NIL;
	require_out_of_scope(parser, where, var, group->scope);
	group->scope = bms_add_member(group->scope, var);
	group->joined = list_make1(make_extend(make_join(group->joined), var, expression));
}

static Algebra *
parse_union(Parser *parser)
{
	Algebra *first = parse_group_pattern(parser);

	if (!at_keyword(parser, "UNION"))
		return first;

	List *branches = add_flattened(NIL, ALG_UNION, first);

	while (take_keyword(parser, "UNION"))
		branches = add_flattened(branches, ALG_UNION, parse_group_pattern(parser));
	return algebra_make(ALG_UNION, branches);
}

static Algebra *
parse_named_pattern(Parser *parser, AlgebraKind kind)
{
	Algebra *named = algebra_make(kind, NIL);

	named->silent = kind == ALG_SERVICE && take_keyword(parser, "SILENT");
	named->name = parse_variable_or_iri(parser);
	named->inputs = list_make1(parse_group_pattern(parser));
	return named;
}

static void
parse_group_element(Parser *parser, GroupPattern *group)
{
	if (at_token(parser, '{'))
		join_to_group(group, parse_union(parser));
	else if (take_keyword(parser, "OPTIONAL"))
		parse_optional(parser, group);
	else if (take_keyword(parser, "MINUS"))
		apply_to_group(group, ALG_MINUS, parse_group_pattern(parser));
	else if (take_keyword(parser, "GRAPH"))
		join_to_group(group, parse_named_pattern(parser, ALG_GRAPH));
	else if (take_keyword(parser, "SERVICE"))
		join_to_group(group, parse_named_pattern(parser, ALG_SERVICE));
	else if (take_keyword(parser, "BIND"))
		parse_bind(parser, group);
	else if (take_keyword(parser, "VALUES"))
		join_to_group(group, parse_values(parser));
	else if (at_keyword(parser, "SELECT"))
		syntax_error(&parser->lexer, parser->lexer.start, "expected \"{\" before a subquery",
		             "A subquery stands alone between its own braces.");
	else
		fail_expected(parser, "a triple, a graph pattern or \"}\"");
}

/* Triples, and the filters among them, which do not end a basic graph pattern. */
static void
parse_basic_pattern(Parser *parser, GroupPattern *group)
{
	Triples triples = start_triples(parser, TRIPLES_PATTERN);

	parse_triples(parser, &triples);
	while (take_keyword(parser, "FILTER"))
	{
		group->filters = lappend(group->filters, parse_constraint(parser));
		take_token(parser, '.');
		parse_triples(parser, &triples);
	}
	foreach_item (Algebra, pattern, triples.items)
		join_to_group(group, pattern);
	list_free(triples.items);
}

static GroupPattern
parse_group(Parser *parser)
{
	GroupPattern group = {0};
	Clause *outer_clause = parser->clause;

	check_stack_depth();
	expect_token(parser, '{');
	parser->clause = NULL;
	if (at_keyword(parser, "SELECT"))
		group.joined = list_make1(parse_select(parser, NULL));
	else
	{
		parse_basic_pattern(parser, &group);
		while (!at_token(parser, '}'))
		{
			parse_group_element(parser, &group);
			take_token(parser, '.');
			parse_basic_pattern(parser, &group);
		}
	}
	expect_token(parser, '}');
	parser->clause = outer_clause;
	bms_free(group.scope);
	list_free(group.not_yet_in_scope);
	return (GroupPattern){.joined = group.joined, .filters = group.filters};
}

Algebra *
parse_group_pattern(Parser *parser)
{
	GroupPattern group = parse_group(parser);

	return make_filter(make_join(group.joined), group.filters);
}
