/* Moving an operator's solutions into a bag and out again. */
#ifndef INCSPARQL_EVAL_SOLUTIONS_H
#define INCSPARQL_EVAL_SOLUTIONS_H

#include "base/bag.h"
#include "eval/exec.h"

/* A sink that encodes solutions as members of a bag. */
typedef struct Collector
{
	Sink sink;
	const Op *op;
	Bag *bag;
	StringInfoData member;
} Collector;

extern void collector_begin(Collector *collector, const Op *op,
                            bool (*emit)(Sink *self, const Term *row, int64 count));
extern void collector_end(Collector *collector);

/* The encoding of put_solution. */
extern bool collect_solution(Sink *self, const Term *row, int64 count);

/* Emits a solution of `op` in that encoding. */
extern bool emit_packed(Exec *exec, const Op *op, const Probe *probe, Span packed, int64 count,
                        Sink *sink);
extern bool emit_bag(Exec *exec, const Op *op, const Probe *probe, Bag *bag, Sink *sink);

#endif
