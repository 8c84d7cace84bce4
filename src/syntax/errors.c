#include "postgres.h"

#include "syntax/errors.h"

#define MAX_QUOTED_BYTES 40

typedef struct Location
{
	int line;
	int column;
} Location;

static bool
continues_character(char byte)
{
	return (byte & 0xC0) == 0x80;
}

static Location
locate(const Lexer *lexer, const char *where)
{
	Location location = {1, 1};

	for (const char *at = lexer->text; at < where; at++)
	{
		if (*at == '\n' || (*at == '\r' && at[1] != '\n'))
			location = (Location){location.line + 1, 1};
		else if (!continues_character(*at))
			location.column++;
	}
	return location;
}

void
syntax_error(const Lexer *lexer, const char *where, const char *problem, const char *hint)
{
	Location location = locate(lexer, where);

	ereport(
	    ERROR, errcode(ERRCODE_SYNTAX_ERROR),
	    errmsg("invalid SPARQL at line %d, column %d: %s", location.line, location.column, problem),
	    hint ? errhint("%s", hint) : 0);
}

/* The start of the current token as it was written, in whole characters and on one line. */
static const char *
describe_token(const Lexer *lexer)
{
	if (lexer->token == TOKEN_END)
		return "the end of the text";

	const char *start = lexer->start;
	int size = 0;

	while (start + size < lexer->end && start[size] != '\n' && start[size] != '\r' &&
	       (size < MAX_QUOTED_BYTES || continues_character(start[size])))
		size++;

	const char *quote = lexer->token == TOKEN_STRING ? "" : "\"";

	return psprintf("%s%.*s%s%s", quote, size, start, start + size < lexer->end ? "..." : "",
	                quote);
}

static const char *
hint_for_token(const Lexer *lexer)
{
	if (lexer->token == '<')
		return "An IRI ends with \">\" and holds no spaces, quotes or braces.";
	if (lexer->token == TOKEN_IRI && lexer->value.data[0] == '?')
		return "Put a space after \"<\" to keep a comparison from reading as an IRI.";
	if (lexer->token == TOKEN_UNKNOWN && IS_HIGHBIT_SET(*lexer->start))
		return "Look for a typographic quote or a no-break space.";
	return NULL;
}

void
syntax_error_expected(const Lexer *lexer, const char *expected)
{
	syntax_error(lexer, lexer->start,
	             psprintf("expected %s, found %s", expected, describe_token(lexer)),
	             hint_for_token(lexer));
}

void
nesting_error(const Lexer *lexer)
{
	Location location = locate(lexer, lexer->start);

	ereport(ERROR, errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
	        errmsg("SPARQL at line %d, column %d is nested deeper than the limit of %d levels",
	               location.line, location.column, MAX_SPARQL_NESTING));
}
