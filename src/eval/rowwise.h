/* The operators that take each solution of their first input by itself. */
#ifndef INCSPARQL_EVAL_ROWWISE_H
#define INCSPARQL_EVAL_ROWWISE_H

#include "eval/exec.h"

/* A sink for the first input's solutions, which passes the operator's results on. */
typedef struct Rowwise
{
	Sink input;
	Exec *exec;
	const Op *op;
	Probe probe;
	Sink *output;
} Rowwise;

extern Rowwise rowwise(Exec *exec, const Op *op, Probe probe, Sink *output);

extern bool eval_rowwise(Exec *exec, const Op *op, const Probe *probe, Sink *sink);

/* Whether the right side of an OP_LEFT_JOIN or OP_MINUS has a match for the left solution. */
extern bool has_match(Exec *exec, const Op *op, const Probe *probe, const Term *left);

/* Emits the two solutions merged, if the conditions of the OP_LEFT_JOIN allow. */
extern bool emit_joined(Exec *exec, const Op *op, const Probe *probe, const Term *left,
                        const Term *right, int64 count, Sink *sink);

#endif
