/* SPARQL text as tokens, one at a time. */
#ifndef INCSPARQL_SYNTAX_LEXER_H
#define INCSPARQL_SYNTAX_LEXER_H

#include "term/term.h"

/* How many of "{", "(" and "[" may be open at once. The parser recurses on nothing else. */
#define MAX_SPARQL_NESTING 1000

/* A token of one character is that character. The others are these. */
enum
{
	TOKEN_END = 256,
	TOKEN_WORD, /* a keyword, if anything */
	TOKEN_IRI,
	TOKEN_PREFIXED_NAME,
	TOKEN_BLANK_LABEL,
	TOKEN_VARIABLE,
	TOKEN_STRING,
	TOKEN_LANGUAGE,
	TOKEN_INTEGER, /* numbers include their sign */
	TOKEN_DECIMAL,
	TOKEN_DOUBLE,
	TOKEN_CARETS,
	TOKEN_OR,
	TOKEN_AND,
	TOKEN_NOT_EQUAL,
	TOKEN_LESS_OR_EQUAL,
	TOKEN_GREATER_OR_EQUAL,
	TOKEN_UNKNOWN
};

typedef struct Lexer
{
	const char *text;
	const char *no_prefix_before; /* saves searching one run of name characters twice for ":" */
	int depth;

	/* The current token */
	int token;
	const char *start;
	const char *end;
	StringInfoData value; /* without delimiters or escapes; the next token overwrites it */
	int prefix_size;      /* where the ":" is in the value of a prefixed name */
} Lexer;

extern void lexer_start(Lexer *lexer, const char *text);
extern void lexer_advance(Lexer *lexer);

static inline Span
lexer_value(const Lexer *lexer)
{
	return (Span){lexer->value.data, lexer->value.len};
}

#endif
