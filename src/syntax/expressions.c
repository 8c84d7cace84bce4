/* Operators, from the tightest to the loosest. */
#include "postgres.h"

#include "miscadmin.h"

#include "syntax/grammar.h"

Expression *
parse_variable_use(Parser *parser)
{
	const char *where = parser->lexer.start;
	Expression *variable = expression_variable(parse_variable(parser));
	Clause *clause = parser->clause;

	if (clause != NULL)
	{
		VariableUse *use = palloc(sizeof(VariableUse));

		*use = (VariableUse){variable, where, clause->in_custom_aggregate};
		clause->uses = lappend(clause->uses, use);
	}
	return variable;
}

Expression *
parse_bracketed_expression(Parser *parser)
{
	expect_token(parser, '(');

	Expression *expression = parse_expression(parser);

	expect_token(parser, ')');
	return expression;
}

static Expression *
parse_primary(Parser *parser)
{
	if (at_token(parser, '('))
		return parse_bracketed_expression(parser);
	if (at_token(parser, TOKEN_VARIABLE))
		return parse_variable_use(parser);
	if (at_literal(parser))
		return expression_constant(parse_literal(parser));
	if (!at_iri(parser))
		return parse_builtin_call(parser);

	Term iri = parse_iri(parser);

	return at_token(parser, '(') ? parse_iri_call(parser, iri) : expression_constant(iri);
}

static Expression *
make_unary(ExpressionKind kind, Expression *operand)
{
	return expression_make(kind, list_make1(operand));
}

static Expression *
make_binary(ExpressionKind kind, Expression *left, Expression *right)
{
	return expression_make(kind, list_make2(left, right));
}

static Expression *
parse_unary(Parser *parser)
{
	if (take_token(parser, '!'))
		return make_unary(EX_NOT, parse_primary(parser));
	if (take_token(parser, '+'))
		return make_unary(EX_UNARY_PLUS, parse_primary(parser));
	if (take_token(parser, '-'))
		return make_unary(EX_UNARY_MINUS, parse_primary(parser));
	return parse_primary(parser);
}

static Expression *
continue_product(Parser *parser, Expression *product)
{
	for (;;)
	{
		if (take_token(parser, '*'))
			product = make_binary(EX_MULTIPLY, product, parse_unary(parser));
		else if (take_token(parser, '/'))
			product = make_binary(EX_DIVIDE, product, parse_unary(parser));
		else
			return product;
	}
}

/* In "?x -1" the sign is the operator, although it belongs to the number's token. */
static Expression *
parse_sum(Parser *parser)
{
	Expression *sum = continue_product(parser, parse_unary(parser));

	while (*parser->lexer.start == '+' || *parser->lexer.start == '-')
	{
		ExpressionKind kind = *parser->lexer.start == '+' ? EX_ADD : EX_SUBTRACT;
		Expression *factor;

		if (at_number_token(parser))
			factor = expression_constant(parse_number_without_sign(parser));
		else
		{
			next_token(parser);
			factor = parse_unary(parser);
		}
		sum = make_binary(kind, sum, continue_product(parser, factor));
	}
	return sum;
}

static Expression *
parse_comparison(Parser *parser)
{
	static const struct
	{
		int token;
		ExpressionKind kind;
	} comparisons[] = {
	    {'=', EX_EQUAL},   {TOKEN_NOT_EQUAL, EX_NOT_EQUAL},
	    {'<', EX_LESS},    {TOKEN_LESS_OR_EQUAL, EX_LESS_OR_EQUAL},
	    {'>', EX_GREATER}, {TOKEN_GREATER_OR_EQUAL, EX_GREATER_OR_EQUAL},
	};
	Expression *left = parse_sum(parser);

	for (size_t i = 0; i < lengthof(comparisons); i++)
		if (take_token(parser, comparisons[i].token))
			return make_binary(comparisons[i].kind, left, parse_sum(parser));

	bool negated = take_keyword(parser, "NOT");

	if (!negated && !at_keyword(parser, "IN"))
		return left;
	expect_keyword(parser, "IN");
	return expression_make(negated ? EX_NOT_IN : EX_IN, lcons(left, parse_expression_list(parser)));
}

static Expression *
parse_connective(Parser *parser, ExpressionKind kind, int token,
                 Expression *(*parse_operand)(Parser *) )
{
	Expression *first = parse_operand(parser);

	if (!at_token(parser, token))
		return first;

	List *operands = list_make1(first);

	while (take_token(parser, token))
		operands = lappend(operands, parse_operand(parser));
	return expression_make(kind, operands);
}

static Expression *
parse_conjunction(Parser *parser)
{
	return parse_connective(parser, EX_AND, TOKEN_AND, parse_comparison);
}

Expression *
parse_expression(Parser *parser)
{
	check_stack_depth();
	return parse_connective(parser, EX_OR, TOKEN_OR, parse_conjunction);
}

bool
at_constraint(const Parser *parser)
{
	return at_token(parser, '(') || at_iri(parser) || at_builtin_call(parser);
}

Expression *
parse_constraint(Parser *parser)
{
	if (!at_constraint(parser))
		fail_expected(parser, "\"(\" or a function call");
	return at_iri(parser) ? parse_iri_call(parser, parse_iri(parser)) : parse_primary(parser);
}
