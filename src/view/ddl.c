/* What the event triggers call, so that no DDL can leave a view wrong without saying so. */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/relation.h"
#include "access/table.h"
#include "access/xact.h"
#include "catalog/indexing.h"
#include "catalog/pg_inherits.h"
#include "catalog/pg_trigger.h"
#include "catalog/pg_type_d.h"
#include "commands/trigger.h"
#include "miscadmin.h"
#include "storage/lmgr.h"
#include "store/catalog.h"
#include "store/statement.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "view/lifecycle.h"
#include "view/maintain.h"
#include "view/registry.h"

static void
require(bool holds, Relation table, const char *detail)
{
	if (!holds)
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		                errmsg("this change to \"%s\" is not supported by incsparql",
		                       RelationGetRelationName(table)),
		                errdetail_internal("%s", detail)));
}

static void
set_firing(Relation table, Oid trigger, char firing)
{
	Relation triggers = table_open(TriggerRelationId, RowExclusiveLock);
	ScanKeyData key;

	ScanKeyInit(&key, Anum_pg_trigger_oid, BTEqualStrategyNumber, F_OIDEQ,
	            ObjectIdGetDatum(trigger));

	SysScanDesc scan = systable_beginscan(triggers, TriggerOidIndexId, true, NULL, 1, &key);
	HeapTuple tuple = heap_copytuple(systable_getnext(scan));

	((Form_pg_trigger) GETSTRUCT(tuple))->tgenabled = firing;
	CatalogTupleUpdate(triggers, &tuple->t_self, tuple);
	systable_endscan(scan);
	table_close(triggers, RowExclusiveLock);
	CacheInvalidateRelcache(table);
}

/* ENABLE TRIGGER ALL means well, but would stop ours firing for replication. Returns how many. */
static int
check_own_triggers(Relation table, Oid function)
{
	const TriggerDesc *triggers = CopyTriggerDesc(table->trigdesc);
	int count = 0;

	for (int i = 0; triggers && i < triggers->numtriggers; i++)
	{
		const Trigger *trigger = &triggers->triggers[i];

		if (trigger->tgfoid != function)
			continue;
		require(trigger->tgenabled != TRIGGER_DISABLED, table,
		        "Its incsparql triggers cannot be disabled. To spare a bulk job their cost, defer "
		        "the views with sparql_view_alter.");
		if (trigger->tgenabled != TRIGGER_FIRES_ALWAYS &&
		    (trigger->tgnargs > 0 || function != guard_function()))
			set_firing(table, trigger->tgoid, TRIGGER_FIRES_ALWAYS);
		else if (trigger->tgenabled == TRIGGER_FIRES_ON_ORIGIN)
			set_firing(table, trigger->tgoid, TRIGGER_FIRES_ON_REPLICA);
		count++;
	}
	return count;
}

static void
check_shape(Relation table, int columns, Oid type)
{
	const char *fixed = "Its columns cannot be added to, dropped or given another type.";

	require(RelationGetNumberOfAttributes(table) == columns, table, fixed);
	for (int i = 0; i < columns; i++)
		require(TupleDescAttr(table->rd_att, i)->atttypid == type &&
		            !TupleDescAttr(table->rd_att, i)->attisdropped,
		        table, fixed);
	require(table->rd_rel->relkind == RELKIND_RELATION &&
	            table->rd_rel->relpersistence == RELPERSISTENCE_PERMANENT,
	        table, "It must stay a logged table.");
	require(!has_superclass(RelationGetRelid(table)) &&
	            find_inheritance_children(RelationGetRelid(table), NoLock) == NIL,
	        table, "It cannot take part in inheritance or partitioning.");
	require(table->rd_rel->relreplident == REPLICA_IDENTITY_FULL, table,
	        "Its replica identity must stay FULL.");
}

static void
check_quads(Relation table)
{
	static const char *const columns[] = {"subject", "predicate", "object", "graph"};
	Oid function = own_function("incsparql_quads_trigger", 0, NULL);
	Oid last_before_row = InvalidOid;

	check_shape(table, QUAD_WIDTH, rdfterm_type());
	for (int i = 0; i < QUAD_WIDTH; i++)
		require(strcmp(NameStr(TupleDescAttr(table->rd_att, i)->attname), columns[i]) == 0 &&
		            (i == GRAPH || TupleDescAttr(table->rd_att, i)->attnotnull),
		        table, "Its columns must keep their names and constraints.");
	for (int i = 0; table->trigdesc && i < table->trigdesc->numtriggers; i++)
	{
		int16 type = table->trigdesc->triggers[i].tgtype;

		if (TRIGGER_FOR_ROW(type) && TRIGGER_FOR_BEFORE(type) &&
		    (TRIGGER_FOR_INSERT(type) || TRIGGER_FOR_UPDATE(type)))
			last_before_row = table->trigdesc->triggers[i].tgfoid;
	}
	require(check_own_triggers(table, function) == QUADS_TRIGGER_COUNT, table,
	        "It needs its incsparql triggers.");
	require(last_before_row == function, table,
	        "The name of a BEFORE ROW trigger must sort before \"~incsparql_admit\".");
}

static void
check_view(Relation table)
{
	const View *view = registry_find(RelationGetRelid(table));

	check_shape(table, list_length(view->column_names),
	            view->query->form == QUERY_ASK ? BOOLOID : rdfterm_type());
	check_own_triggers(table, guard_function());
}

/* Renaming, moving or dropping one of the extension's relations makes this fail. */
static void
check_own_relations(void)
{
	for (int i = 0; i < OWN_RELATION_COUNT; i++)
		own_relation(i);
}

/* A restored view that is right need not wait for a write to recompute it. */
static void
adopt_if_stale(View *view)
{
	if (view->definition.deferred || statement_is_running() ||
	    stamp_read(view, SnapshotSelf).is_valid)
		return;

	/* Writers in flight may not know the view, and one of them may be loading the quads. */
	LockRelationOid(own_relation(QUADS_TABLE), ShareLock);
	view = view_lock(view->table);
	if (view && view_may_be_maintained(view))
	{
		Round round = round_begin(true);

		view_adopt(view, &round);
		round_end(round);
	}
}

PG_FUNCTION_INFO_V1(incsparql_table_altered);
Datum
incsparql_table_altered(PG_FUNCTION_ARGS)
{
	Oid changed = PG_GETARG_OID(0);

	check_own_relations();
	if (get_rel_relkind(changed) != RELKIND_RELATION)
		PG_RETURN_VOID();

	Relation table = table_open(changed, AccessShareLock);
	bool is_view = definition_trigger(table) != NULL;

	if (changed == own_relation(QUADS_TABLE))
		check_quads(table);
	else if (is_view && PG_GETARG_BOOL(1))
	{
		CacheInvalidateRelcacheByRelid(own_relation(QUADS_TABLE));
		CommandCounterIncrement();
	}
	if (is_view)
		check_view(table);
	table_close(table, AccessShareLock);
	if (is_view && PG_GETARG_BOOL(1))
		adopt_if_stale(registry_find(changed));
	PG_RETURN_VOID();
}

/* A restore gives a view's owner the right to read quads only after it has made the view. */
PG_FUNCTION_INFO_V1(incsparql_privileges_granted);
Datum
incsparql_privileges_granted(PG_FUNCTION_ARGS)
{
	List *views = list_copy(registry_views());

	foreach_item (View, view, views)
	{
		if (view_may_be_maintained(view))
			adopt_if_stale(view);
	}
	PG_RETURN_VOID();
}

PG_FUNCTION_INFO_V1(incsparql_table_rewritten);
Datum
incsparql_table_rewritten(PG_FUNCTION_ARGS)
{
	Relation table = relation_open(PG_GETARG_OID(0), AccessShareLock);

	require(RelationGetRelid(table) != own_relation(QUADS_TABLE) && !definition_trigger(table),
	        table, "Its columns cannot be rewritten.");
	relation_close(table, AccessShareLock);
	PG_RETURN_VOID();
}

/* The table is gone, or one of its triggers is. */
PG_FUNCTION_INFO_V1(incsparql_table_dropped);
Datum
incsparql_table_dropped(PG_FUNCTION_ARGS)
{
	Relation table = try_relation_open(PG_GETARG_OID(0), AccessShareLock);

	if (!table || !definition_trigger(table))
		view_forget(PG_GETARG_OID(0));
	if (table)
		relation_close(table, AccessShareLock);
	PG_RETURN_VOID();
}
