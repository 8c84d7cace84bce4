/* A stored copy of an operator's solutions: one part of the state for each way of looking them up.
 */
#include "postgres.h"

#include "delta/rules.h"
#include "term/pack.h"

typedef struct StoredUse
{
	Maintenance *maintenance;
	const Op *op;
	const Probe *probe;
	Sink *sink;
} StoredUse;

static Shelf
shelf_for(const Op *op, int access, const Probe *values)
{
	StringInfoData key;

	initStringInfo(&key);
	foreach_var (var, (const Bitmapset *) list_nth(op->accesses, access))
		put_term(&key, probe_value(values, var));
	return (Shelf){op->first_part + access, span_of_buffer(&key), false};
}

static bool
store_solution(void *state, Span solution, int64 count)
{
	const StoredUse *use = state;
	Exec *exec = &use->maintenance->exec;
	MemoryContext caller = MemoryContextSwitchTo(take_scratch(exec));
	Term *row = take_row(exec, exec->empty_row);

	take_solution(solution, use->op, row);
	for (int access = 0; access < list_length(use->op->accesses); access++)
		state_add(&use->maintenance->state, shelf_for(use->op, access, &(Probe){.seed = row}),
		          solution, count);
	MemoryContextSwitchTo(caller);
	use->sink->emit(use->sink, row, count);
	release_row(exec);
	release_scratch(exec);
	return true;
}

/* ΔStored(A) = ΔA */
void
update_stored(Maintenance *maintenance, const Op *op, Bag *input, Sink *sink)
{
	bag_scan(input, store_solution, &(StoredUse){maintenance, op, NULL, sink});
}

/* The first access whose variables are all given, or -1. */
static int
choose_access(const Op *op, const Probe *probe)
{
	foreach_item (const Bitmapset, access, op->accesses)
	{
		bool given = true;

		foreach_var (var, access)
			given &= term_is_bound(probe_value(probe, var));
		if (given)
			return access_index;
	}
	return -1;
}

static bool
emit_stored(void *state, Span solution, int64 count)
{
	const StoredUse *use = state;

	return emit_packed(&use->maintenance->exec, use->op, use->probe, solution, count, use->sink);
}

bool
read_stored(Maintenance *maintenance, const Op *op, const Probe *probe, Sink *sink)
{
	StoredUse use = {maintenance, op, probe, sink};
	StateScan scan = {.shelf.part = op->first_part, .old = probe->state == OLD_STATE};
	int access = choose_access(op, probe);
	MemoryContext caller = MemoryContextSwitchTo(take_scratch(&maintenance->exec));

	if (access >= 0)
		scan.shelf = shelf_for(op, access, probe);

	bool going = state_scan(&maintenance->state, &scan, emit_stored, &use);

	/* Such an access has one variable, and solutions that leave it unbound match any value. */
	if (going && access >= 0 && !bms_is_subset(list_nth(op->accesses, access), op->certain))
	{
		scan.shelf = shelf_for(op, access, &(Probe){.seed = maintenance->exec.empty_row});
		going = state_scan(&maintenance->state, &scan, emit_stored, &use);
	}
	MemoryContextSwitchTo(caller);
	release_scratch(&maintenance->exec);
	return going;
}
