#include "postgres.h"

#include "access/xact.h"
#include "commands/trigger.h"
#include "nodes/pg_list.h"
#include "replication/logicalworker.h"
#include "store/admit.h"
#include "store/skipped.h"
#include "store/statement.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#define MAX_ROUNDS 10000

static const StoreObserver *observer;

/* The subtransaction depth at which each running statement began. */
static List *running;

/* Rows have come with no statement running, as from logical replication. */
static bool has_strays;

/* Some statement has begun since the table last settled. */
static bool has_begun;

static void
settle(void)
{
	bool late = has_strays && !IsLogicalWorker();

	has_strays = false;
	statement_hold();
	admit_merge_duplicates();
	for (int rounds = 1; observer->settled(late); rounds++)
	{
		if (rounds == MAX_ROUNDS)
			ereport(ERROR,
			        (errcode(ERRCODE_STATEMENT_TOO_COMPLEX),
			         errmsg("triggers on views kept writing quads for the limit of %d rounds",
			                MAX_ROUNDS)));
		admit_merge_duplicates();
		late = false;
	}
	running = list_delete_last(running);
	has_begun = false;
}

void
statement_begin(void)
{
	statement_hold();
	has_begun = true;
}

void
statement_hold(void)
{
	MemoryContext caller = MemoryContextSwitchTo(TopTransactionContext);

	running = lappend_int(running, GetCurrentTransactionNestLevel());
	MemoryContextSwitchTo(caller);
}

/* A cascade of foreign keys can end a statement twice, having begun it once. */
void
statement_end(void)
{
	admit_release();
	if (running != NIL)
		running = list_delete_last(running);
	if (running == NIL && (has_begun || has_strays))
		settle();
}

void
statement_report(const Quad *quad, int sign)
{
	has_strays |= running == NIL;
	observer->changed(quad, sign);
}

void
statement_report_truncate(void)
{
	observer->truncated();
}

bool
statement_is_running(void)
{
	return running != NIL || has_strays;
}

static void
on_transaction_event(XactEvent event, void *unused)
{
	switch (event)
	{
		case XACT_EVENT_PRE_COMMIT:
		case XACT_EVENT_PRE_PREPARE:
			if (statement_is_running())
			{
				admit_release();
				PushActiveSnapshot(GetTransactionSnapshot());
				settle();
				PopActiveSnapshot();
				AfterTriggerFireDeferred();
			}
			break;
		case XACT_EVENT_PARALLEL_PRE_COMMIT:
			break;
		default:
			running = NIL;
			has_strays = has_begun = false;
			admit_forget();
			skipped_forget();
			observer->rolled_back(InvalidSubTransactionId);
	}
}

static void
on_subtransaction_event(SubXactEvent event, SubTransactionId self, SubTransactionId parent,
                        void *unused)
{
	if (event != SUBXACT_EVENT_ABORT_SUB)
		return;
	while (running != NIL && llast_int(running) >= GetCurrentTransactionNestLevel())
		running = list_delete_last(running);
	if (running == NIL)
		admit_release();
	observer->rolled_back(statement_is_running() ? self : InvalidSubTransactionId);
}

void
statement_init(const StoreObserver *new_observer)
{
	observer = new_observer;
	RegisterXactCallback(on_transaction_event, NULL);
	RegisterSubXactCallback(on_subtransaction_event, NULL);
}
