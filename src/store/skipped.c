#include "postgres.h"

#include "access/htup_details.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "miscadmin.h"
#include "store/layout.h"
#include "store/skipped.h"
#include "store/write.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

typedef struct Skip
{
	CommandId command;
	ItemPointerData row;
} Skip;

static Skip *skips;
static Size skip_count;
static Size skip_capacity;

/* One more than the latest command that could remove rows. */
static CommandId removals_before;

void
skipped_note(ItemPointer row)
{
	if (skip_count == skip_capacity)
	{
		Size capacity = Max(2 * skip_capacity, 64);

		skips = skips ? repalloc_huge(skips, capacity * sizeof(Skip))
		              : MemoryContextAlloc(TopTransactionContext, capacity * sizeof(Skip));
		skip_capacity = capacity;
	}
	skips[skip_count++] = (Skip){GetActiveSnapshot()->curcid, *row};
}

void
skipped_expect_removals(void)
{
	removals_before = GetCurrentCommandId(false) + 1;
}

/* Leaves the row in `slot`. */
static bool
was_removed_by_same_command(Relation quads, Skip skip, TupleTableSlot *slot)
{
	SnapshotData before = *GetActiveSnapshot();
	SnapshotData after = before;

	before.curcid = skip.command;
	after.curcid = skip.command + 1;
	return table_tuple_fetch_row_version(quads, &skip.row, &before, slot) &&
	       !table_tuple_satisfies_snapshot(quads, slot, &after);
}

static void
restore_removed(Relation quads, Size first, Size end)
{
	TupleTableSlot *slot = table_slot_create(quads, NULL);
	QuadWriter *writer = writer_begin();

	for (Size i = first; i < end; i++)
	{
		Quad quad;

		CHECK_FOR_INTERRUPTS();
		if (!was_removed_by_same_command(quads, skips[i], slot))
			continue;
		read_quad(slot, &quad);
		writer_insert(writer, &quad);
		release_quad(slot, &quad);
	}
	writer_end(writer);
	ExecDropSingleTupleTableSlot(slot);
}

void
skipped_restore(Relation quads)
{
	if (skip_count == 0)
		return;

	CommandId command = GetActiveSnapshot()->curcid;
	Size first = skip_count;

	/* Later commands are those nested in this one that failed. */
	while (first > 0 && skips[first - 1].command >= command)
		first--;
	if (first < skip_count && removals_before > command)
	{
		/* The inserts that follow must count as a later command. */
		GetCurrentCommandId(true);
		CommandCounterIncrement();
		restore_removed(quads, first, skip_count);
	}
	skip_count = first;
}

void
skipped_forget(void)
{
	skips = NULL;
	skip_count = skip_capacity = 0;
	removals_before = 0;
}
