#include "postgres.h"

#include "eval/solutions.h"

typedef struct Emitter
{
	Exec *exec;
	const Op *op;
	const Probe *probe;
	Sink *sink;
} Emitter;

void
collector_begin(Collector *collector, const Op *op,
                bool (*emit)(Sink *self, const Term *row, int64 count))
{
	*collector = (Collector){.sink.emit = emit, .op = op, .bag = bag_create()};
	initStringInfo(&collector->member);
}

void
collector_end(Collector *collector)
{
	pfree(collector->member.data);
	bag_free(collector->bag);
}

bool
collect_solution(Sink *self, const Term *row, int64 count)
{
	Collector *collector = (Collector *) self;

	resetStringInfo(&collector->member);
	put_solution(&collector->member, collector->op, row);
	bag_add(collector->bag, span_of_buffer(&collector->member), count);
	return true;
}

bool
emit_packed(Exec *exec, const Op *op, const Probe *probe, Span packed, int64 count, Sink *sink)
{
	Term *row = take_row(exec, exec->empty_row);

	take_solution(packed, op, row);

	bool going = emit_if_compatible(op, probe, row, count, sink);

	release_row(exec);
	return going;
}

static bool
emit_member(void *state, Span member, int64 count)
{
	const Emitter *emitter = state;

	return emit_packed(emitter->exec, emitter->op, emitter->probe, member, count, emitter->sink);
}

bool
emit_bag(Exec *exec, const Op *op, const Probe *probe, Bag *bag, Sink *sink)
{
	return bag_scan(bag, emit_member, &(Emitter){exec, op, probe, sink});
}
