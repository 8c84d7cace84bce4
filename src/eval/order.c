#include "postgres.h"

#include "eval/order.h"
#include "eval/solutions.h"
#include "term/order.h"
#include "term/pack.h"

/* A sink that passes on the solutions of the slice. */
typedef struct Slicer
{
	Sink sink;
	Exec *exec;
	const Op *op;
	const Probe *probe;
	Sink *output;
	int64 position;
	bool stopped; /* by the output */
	StringInfoData partition;
} Slicer;

void
put_sort_keys(StringInfo out, const List *keys, const Term *row)
{
	foreach_item (const OrderKey, key, keys)
		term_append_sort_key(out, row[key->expression->var], key->descending);
}

bool
collect_ordered(Sink *self, const Term *row, int64 count)
{
	Collector *collector = (Collector *) self;
	const Op *op = collector->op;
	StringInfo member = &collector->member;

	resetStringInfo(member);
	put_term(member, op->var == NO_VAR ? UNBOUND : row[op->var]);
	put_sort_keys(member, op->order, row);

	int start = member->len;

	put_solution(member, op, row);
	put_terms_trailer(member, start);
	bag_add(collector->bag, span_of_buffer(member), count);
	return true;
}

int64
slice_end(const Op *op)
{
	return op->limit == NO_LIMIT || op->limit > PG_INT64_MAX - op->offset ? NO_LIMIT
	                                                                      : op->offset + op->limit;
}

static bool
slice_solution(Sink *self, const Term *row, int64 count)
{
	Slicer *slicer = (Slicer *) self;
	int64 end = slice_end(slicer->op);
	int64 from = Max(slicer->position, slicer->op->offset);

	slicer->position += count;

	int64 to = end == NO_LIMIT ? slicer->position : Min(slicer->position, end);

	if (to > from)
		slicer->stopped =
		    !emit_if_compatible(slicer->op, slicer->probe, row, to - from, slicer->output);
	return !slicer->stopped && (to != end || slicer->op->var != NO_VAR);
}

static bool
slice_member(void *state, Span member, int64 count)
{
	Slicer *slicer = state;
	Span partition = take_counted(&member);
	Probe everything = {.seed = slicer->exec->empty_row};

	if (!span_equals(partition, span_of_buffer(&slicer->partition)))
	{
		resetStringInfo(&slicer->partition);
		span_append(&slicer->partition, partition);
		slicer->position = 0;
	}
	return emit_packed(slicer->exec, slicer->op, &everything, trailing_terms(member), count,
	                   &slicer->sink);
}

static void
sort_and_slice(Slicer *slicer, const Probe *inner)
{
	const Op *op = slicer->op;
	Collector sorted;

	collector_begin(&sorted, op, collect_ordered);
	if (op->var == NO_VAR && slice_end(op) != NO_LIMIT)
		bag_keep_first(sorted.bag, slice_end(op));
	eval(slicer->exec, op_input(op, 0), inner, &sorted.sink);
	initStringInfo(&slicer->partition);
	bag_scan_sorted(sorted.bag, slice_member, slicer);
	pfree(slicer->partition.data);
	collector_end(&sorted);
}

bool
eval_order(Exec *exec, const Op *op, const Probe *probe, Sink *sink)
{
	Slicer slicer = {
	    .sink.emit = slice_solution, .exec = exec, .op = op, .probe = probe, .output = sink};

	if (op->limit == 0)
		return true;

	/* A seed would change which solutions a slice keeps. */
	Term *seed = take_row(exec, op_is_slice(op) ? exec->empty_row : probe->seed);
	Probe inner = *probe;

	if (op->var != NO_VAR)
		seed[op->var] = probe->seed[op->var];
	inner.seed = seed;
	if (op->order == NIL && op->var == NO_VAR)
		eval(exec, op_input(op, 0), &inner, &slicer.sink);
	else
		sort_and_slice(&slicer, &inner);
	release_row(exec);
	return !slicer.stopped;
}
