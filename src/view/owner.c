#include "postgres.h"

#include "access/xact.h"
#include "commands/trigger.h"
#include "executor/executor.h"
#include "miscadmin.h"
#include "store/catalog.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "view/owner.h"

struct OwnerSession
{
	Oid writer;
	int writer_security;
	int settings_level;
	EState *executor;
	ResultRelInfo *target;
	EPQState recheck; /* never used, since nobody else can write the rows */
};

/* Triggers can name what is beside the view, and the writer's own path has no say. */
static void
fix_search_path(Relation table)
{
	const char *path = psprintf("pg_catalog, %s, %s, pg_temp",
	                            quote_identifier(get_namespace_name(RelationGetNamespace(table))),
	                            quote_identifier(get_namespace_name(own_schema())));

	set_config_option("search_path", path, PGC_USERSET, PGC_S_SESSION, GUC_ACTION_SAVE, true, 0,
	                  false);
}

OwnerSession *
owner_begin(Relation table, Snapshot snapshot)
{
	OwnerSession *session = palloc0(sizeof(OwnerSession));

	GetUserIdAndSecContext(&session->writer, &session->writer_security);
	SetUserIdAndSecContext(table->rd_rel->relowner,
	                       session->writer_security | SECURITY_RESTRICTED_OPERATION);
	session->settings_level = NewGUCNestLevel();
	fix_search_path(table);
	PushCopiedSnapshot(GetTransactionSnapshot());

	session->executor = CreateExecutorState();
	session->executor->es_snapshot = snapshot;
	session->executor->es_output_cid = GetCurrentCommandId(true);
	session->target = makeNode(ResultRelInfo);
	InitResultRelInfo(session->target, table, 0, NULL, 0);
	ExecOpenIndices(session->target, false);
	AfterTriggerBeginQuery();
	return session;
}

void
owner_insert(OwnerSession *session, TupleTableSlot *row)
{
	MemoryContext caller = MemoryContextSwitchTo(session->executor->es_query_cxt);

	ExecSimpleRelationInsert(session->target, session->executor, row);

	/* A trigger may have left the row pointing into memory that is about to go. */
	ExecMaterializeSlot(row);
	ResetPerTupleExprContext(session->executor);
	MemoryContextSwitchTo(caller);
}

void
owner_delete(OwnerSession *session, TupleTableSlot *row)
{
	MemoryContext caller = MemoryContextSwitchTo(session->executor->es_query_cxt);

	ExecSimpleRelationDelete(session->target, session->executor, &session->recheck, row);
	ResetPerTupleExprContext(session->executor);
	MemoryContextSwitchTo(caller);
}

void
owner_end(OwnerSession *session)
{
	AfterTriggerEndQuery(session->executor);
	ExecCloseIndices(session->target);
	ExecCloseResultRelations(session->executor);
	ExecResetTupleTable(session->executor->es_tupleTable, false);
	FreeExecutorState(session->executor);
	PopActiveSnapshot();
	AtEOXact_GUC(false, session->settings_level);
	SetUserIdAndSecContext(session->writer, session->writer_security);
}
