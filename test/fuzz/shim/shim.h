/*
 * Just enough of the PostgreSQL backend to run our parsers in a process of their own. StringInfo,
 * psprintf and the encoding functions are the real ones, from libpgcommon and libpgport.
 */
#ifndef INCSPARQL_FUZZ_SHIM_H
#define INCSPARQL_FUZZ_SHIM_H

#include "term/term.h"

/* Each target defines this. It may raise any error but an internal one. */
extern void fuzz_one(Span input);

/* Runs the step and gives 0, or the SQLSTATE of the error that it raised. */
extern int shim_try(void (*step)(void *state), void *state);
extern const char *shim_error_message(void);

/* Reports a broken promise, so that libFuzzer keeps the input. */
extern _Noreturn void shim_fail(const char *problem, const char *detail);

/* Frees everything that was allocated for the input. */
extern void shim_free_all(void);

#endif
