/* ORDER BY, LIMIT and OFFSET. */
#ifndef INCSPARQL_EVAL_ORDER_H
#define INCSPARQL_EVAL_ORDER_H

#include "eval/exec.h"

extern bool eval_order(Exec *exec, const Op *op, const Probe *probe, Sink *sink);

extern void put_sort_keys(StringInfo out, const List *keys, const Term *row);

/*
 * For a Collector on an OP_ORDER. A member is its partition as counted bytes, then an item that
 * sorts as the solution does and ends in it; see trailing_terms.
 */
extern bool collect_ordered(Sink *self, const Term *row, int64 count);

/* The place after the last solution of the slice, or NO_LIMIT. */
extern int64 slice_end(const Op *op);

#endif
