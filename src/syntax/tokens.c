/* Testing and consuming the current token. */
#include "postgres.h"

#include "syntax/grammar.h"

void
next_token(Parser *parser)
{
	lexer_advance(&parser->lexer);
}

bool
at_token(const Parser *parser, int token)
{
	return parser->lexer.token == token;
}

bool
take_token(Parser *parser, int token)
{
	if (!at_token(parser, token))
		return false;
	next_token(parser);
	return true;
}

void
expect_token(Parser *parser, char sign)
{
	if (!take_token(parser, sign))
		fail_expected(parser, psprintf("\"%c\"", sign));
}

bool
at_keyword(const Parser *parser, const char *keyword)
{
	return at_token(parser, TOKEN_WORD) && pg_strcasecmp(parser->lexer.value.data, keyword) == 0;
}

bool
take_keyword(Parser *parser, const char *keyword)
{
	return at_keyword(parser, keyword) && take_token(parser, TOKEN_WORD);
}

void
expect_keyword(Parser *parser, const char *keyword)
{
	if (!take_keyword(parser, keyword))
		fail_expected(parser, keyword);
}

void
fail_expected(const Parser *parser, const char *expected)
{
	syntax_error_expected(&parser->lexer, expected);
}
