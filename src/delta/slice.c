/*
 * ORDER BY with LIMIT or OFFSET. All solutions are stored in order, and so is the place where each
 * edge of the slice falls. An edge moves only as far as the change pushes it, however long the
 * slice.
 */
#include "postgres.h"

#include "delta/rules.h"
#include "eval/order.h"
#include "term/pack.h"
#include "utils/memutils.h"

/* The end of the first `wanted` solutions. */
typedef struct Edge
{
	int64 wanted;
	int sign;
	Cell cell;
	int64 size;          /* the solutions before the edge */
	StringInfoData item; /* the one at the edge, which may be gone; empty if there is none yet */
	int64 taken;         /* the copies of it that are before the edge */
} Edge;

typedef struct SliceUpdate
{
	Maintenance *maintenance;
	const Op *op;
	Sink *sink;

	/* Of the current partition; there is none while its key has no data. */
	MemoryContext memory;
	Shelf solutions;
	Edge edges[2];
	int edge_count;
	Edge *moving;
} SliceUpdate;

static void
emit_item(const SliceUpdate *update, Span item, int64 count)
{
	Exec *exec = &update->maintenance->exec;
	Probe everything = probe_all(exec, NEW_STATE);

	if (count != 0)
		emit_packed(exec, update->op, &everything, trailing_terms(item), count, update->sink);
}

static void
count_before_edge(const SliceUpdate *update, Edge *edge, Span item, int64 count)
{
	edge->size += count;
	emit_item(update, item, edge->sign * count);
}

static void
load_edge(SliceUpdate *update, int64 wanted, int sign)
{
	Edge *edge = &update->edges[update->edge_count++];
	Shelf shelf = {update->op->first_part + 1, update->solutions.key, false};

	*edge = (Edge){.wanted = wanted, .sign = sign};
	edge->cell =
	    state_read(&update->maintenance->state, shelf, span_of(sign > 0 ? "end" : "start"));
	edge->size = edge->cell.count;
	initStringInfo(&edge->item);
	if (edge->size > 0)
	{
		Span payload = edge->cell.payload;

		edge->taken = take_int64(&payload);
		span_append(&edge->item, payload);
	}
}

static void
load_partition(SliceUpdate *update, Span key)
{
	const Op *op = update->op;

	update->solutions = (Shelf){op->first_part, span_clone(key), true};
	update->edge_count = 0;
	if (slice_end(op) != NO_LIMIT)
		load_edge(update, slice_end(op), 1);
	if (op->offset > 0)
		load_edge(update, op->offset, -1);
}

static bool
step_edge(void *state, Span item, int64 copies)
{
	const SliceUpdate *update = state;
	Edge *edge = update->moving;
	int64 missing = edge->wanted - edge->size;

	if (!span_equals(item, span_of_buffer(&edge->item)))
	{
		resetStringInfo(&edge->item);
		span_append(&edge->item, item);
		edge->taken = missing > 0 ? 0 : copies;
	}

	int64 step = missing > 0 ? Min(missing, copies - edge->taken) : Max(missing, -edge->taken);

	edge->taken += step;
	count_before_edge(update, edge, item, step);
	return edge->size != edge->wanted;
}

static void
save_partition(SliceUpdate *update)
{
	for (Edge *edge = update->edges; edge < update->edges + update->edge_count; edge++)
	{
		StateScan scan = {.shelf = update->solutions, .backward = edge->size > edge->wanted};
		StringInfoData payload;

		if (edge->item.len > 0)
			scan.from = span_clone(span_of_buffer(&edge->item));
		update->moving = edge;
		if (edge->size != edge->wanted)
			state_scan(&update->maintenance->state, &scan, step_edge, update);

		initStringInfo(&payload);
		put_int64(&payload, edge->taken);
		span_append(&payload, span_of_buffer(&edge->item));
		state_write(&update->maintenance->state, &edge->cell, edge->size, span_of_buffer(&payload));
	}
	MemoryContextReset(update->memory);
	update->solutions.key.data = NULL;
}

static bool
apply_solution(void *state, Span item, int64 count)
{
	SliceUpdate *update = state;
	Exec *exec = &update->maintenance->exec;
	Span partition = take_counted(&item);
	MemoryContext caller = MemoryContextSwitchTo(update->memory);

	if (update->solutions.key.data && !span_equals(partition, update->solutions.key))
		save_partition(update);
	if (!update->solutions.key.data)
		load_partition(update, partition);

	MemoryContextSwitchTo(take_scratch(exec));

	int64 copies = state_add(&update->maintenance->state, update->solutions, item, count) + count;

	MemoryContextSwitchTo(caller);
	release_scratch(exec);

	if (slice_end(update->op) == NO_LIMIT)
		emit_item(update, item, count);
	for (Edge *edge = update->edges; edge < update->edges + update->edge_count; edge++)
	{
		int side = span_compare(item, span_of_buffer(&edge->item));

		if (side < 0)
			count_before_edge(update, edge, item, count);
		else if (side == 0 && copies < edge->taken)
		{
			count_before_edge(update, edge, item, copies - edge->taken);
			edge->taken = copies;
		}
	}
	return true;
}

/* Δslice(A) = Δfirst(offset + limit, A) − Δfirst(offset, A) */
void
update_slice(Maintenance *maintenance, const Op *op, Bag *input, Sink *sink)
{
	if (op->limit == 0)
		return;

	SliceUpdate update = {.maintenance = maintenance,
	                      .op = op,
	                      .sink = sink,
	                      .memory = take_scratch(&maintenance->exec)};

	bag_scan_sorted(input, apply_solution, &update);

	MemoryContext caller = MemoryContextSwitchTo(update.memory);

	if (update.solutions.key.data)
		save_partition(&update);
	MemoryContextSwitchTo(caller);
	release_scratch(&maintenance->exec);
}
