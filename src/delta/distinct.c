#include "postgres.h"

#include "delta/rules.h"
#include "eval/distinct.h"

typedef struct DistinctUpdate
{
	Maintenance *maintenance;
	const Op *op;
	Sink *sink;
} DistinctUpdate;

static bool
count_solution(void *state, Span solution, int64 count)
{
	const DistinctUpdate *update = state;
	Exec *exec = &update->maintenance->exec;
	MemoryContext caller = MemoryContextSwitchTo(take_scratch(exec));
	int64 before = state_add(&update->maintenance->state,
	                         (Shelf){update->op->first_part, solution, false}, EMPTY_SPAN, count);

	MemoryContextSwitchTo(caller);
	release_scratch(exec);
	return emit_copies(exec, update->op, solution, before, before + count, update->sink);
}

/* Δδ(A) = Σ a · ([A′(a) > 0] − [A(a) > 0]) over the a in ΔA, with the counts A(a) stored */
void
update_distinct(Maintenance *maintenance, const Op *op, Bag *input, Sink *sink)
{
	bag_scan(input, count_solution, &(DistinctUpdate){maintenance, op, sink});
}
