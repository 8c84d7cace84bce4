/* The tokens of TriG, which include those of Turtle, N-Triples and N-Quads. */
#ifndef INCSPARQL_STORE_RDF_TOKENS_H
#define INCSPARQL_STORE_RDF_TOKENS_H

#include <stdbool.h>
#include <stddef.h>

#include "store/rdf/problem.h"

/* A punctuation mark is its own kind; '^' stands for "^^". */
enum
{
	TOKEN_END = 256,
	TOKEN_IRI,
	TOKEN_RELATIVE_IRI,
	TOKEN_PREFIXED_NAME,
	TOKEN_BLANK,
	TOKEN_STRING,        /* in one pair of double quotes */
	TOKEN_TURTLE_STRING, /* in any other quotes */
	TOKEN_NUMBER,
	TOKEN_AT_WORD, /* a language tag or a directive */
	TOKEN_WORD
};

/* The text is as written, and lasts until the next token is read. */
typedef struct Token
{
	int kind;
	const char *text;
	size_t size;
	bool starts_line;
} Token;

/* Fills at most `size` bytes. Zero means the end. */
typedef size_t (*ReadBytes)(void *state, char *buffer, size_t size);

typedef struct Lexer
{
	ReadBytes read;
	void *read_state;
	char *window; /* holds a whole token, then padding of NULs */
	size_t capacity;
	const char *next;
	const char *end;
	bool exhausted;
	Place window_place;
	Problem problem;
} Lexer;

extern bool lexer_init(Lexer *lexer, ReadBytes read, void *state);
extern void lexer_release(Lexer *lexer);

/* Returns false if there is a problem. */
extern bool lexer_next(Lexer *lexer, Token *token);

/* Records a problem at a byte of the current token, and returns false. */
extern bool lexer_fail(Lexer *lexer, ProblemKind kind, const char *at, const char *hint,
                       const char *format, ...) __attribute__((format(printf, 5, 6)));

#endif
