/* Errors that point into SPARQL text. */
#ifndef INCSPARQL_SYNTAX_ERRORS_H
#define INCSPARQL_SYNTAX_ERRORS_H

#include "syntax/lexer.h"

/* These raise 42601. `where` points into the lexer's text, and `hint` may be NULL. */
extern _Noreturn void syntax_error(const Lexer *lexer, const char *where, const char *problem,
                                   const char *hint);
extern _Noreturn void syntax_error_expected(const Lexer *lexer, const char *expected);

extern _Noreturn void nesting_error(const Lexer *lexer);

#endif
