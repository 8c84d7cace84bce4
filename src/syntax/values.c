/* The data block after VALUES. */
#include "postgres.h"

#include "syntax/grammar.h"

static List *
parse_value_variables(Parser *parser)
{
	List *vars = NIL;
	Bitmapset *seen = NULL;

	if (!take_token(parser, '('))
		fail_expected(parser, "a variable or \"(\"");
	while (at_token(parser, TOKEN_VARIABLE))
	{
		const char *where = parser->lexer.start;
		VarId var = parse_variable(parser);

		if (bms_is_member(var, seen))
			fail_on_variable(parser, where, var, "is listed twice in VALUES", NULL);
		seen = bms_add_member(seen, var);
		vars = lappend_int(vars, var);
	}
	if (!take_token(parser, ')'))
		fail_expected(parser, "a variable or \")\"");
	bms_free(seen);
	return vars;
}

static Term
parse_value(Parser *parser)
{
	if (at_iri(parser))
		return parse_iri(parser);
	if (at_literal(parser))
		return parse_literal(parser);
	if (!take_keyword(parser, "UNDEF"))
		fail_expected(parser, "an IRI, a literal or UNDEF");
	return UNBOUND;
}

static void
parse_bracketed_row(Parser *parser, Term *row, int width)
{
	int count = 0;

	if (!take_token(parser, '('))
		fail_expected(parser, "\"(\" or \"}\"");
	while (count < width && !at_token(parser, ')'))
		row[count++] = parse_value(parser);
	if (count < width)
		fail_expected(parser, "a value for each variable");
	if (!take_token(parser, ')'))
		fail_expected(parser, "\")\" after one value for each variable");
}

Algebra *
parse_values(Parser *parser)
{
	Algebra *values = algebra_make(ALG_VALUES, NIL);
	bool bare = at_token(parser, TOKEN_VARIABLE);

	values->vars = bare ? lappend_int(NIL, parse_variable(parser)) : parse_value_variables(parser);
	expect_token(parser, '{');
	while (!take_token(parser, '}'))
	{
		Term *row = palloc(sizeof(Term) * list_length(values->vars));

		if (bare)
			row[0] = parse_value(parser);
		else
			parse_bracketed_row(parser, row, list_length(values->vars));
		values->rows = lappend(values->rows, row);
	}
	return values;
}
