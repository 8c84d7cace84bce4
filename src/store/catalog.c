#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_extension.h"
#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "store/catalog.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/inval.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

static const char *const relation_names[OWN_RELATION_COUNT] = {
    [QUADS_SPOG] = "quads_spog",
    [QUADS_POSG] = "quads_posg",
    [QUADS_OSPG] = "quads_ospg",
    [QUADS_BY_GRAPH] = "quads_graph",
    [QUADS_TABLE] = "quads",
    [PREFIXES_TABLE] = "sparql_prefixes",
    [STAMPS_TABLE] = "incsparql_stamps",
    [STAMPS_INDEX] = "incsparql_stamps_index",
    [STATE_TABLE] = "incsparql_state",
    [STATE_INDEX] = "incsparql_state_index",
    [FEED_TABLE] = "incsparql_feed",
    [FEED_INDEX] = "incsparql_feed_index",
    [QUEUE_TABLE] = "incsparql_queue",
    [QUEUE_INDEX] = "incsparql_queue_index",
};

static Oid relations[OWN_RELATION_COUNT];

/* Dropping the extension, or REINDEX CONCURRENTLY, gives a name another OID. */
static void
forget_relation(Datum unused, Oid relation)
{
	for (int i = 0; i < OWN_RELATION_COUNT; i++)
	{
		if (!OidIsValid(relation) || relations[i] == relation)
		{
			memset(relations, 0, sizeof(relations));
			return;
		}
	}
}

void
catalog_init(void)
{
	CacheRegisterRelcacheCallback(forget_relation, (Datum) 0);
}

static FormData_pg_extension
read_extension(void)
{
	Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
	ScanKeyData key;

	ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
	            CStringGetDatum("incsparql"));

	SysScanDesc scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &key);
	HeapTuple tuple = systable_getnext(scan);

	if (!tuple)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
		                errmsg("extension \"incsparql\" is not installed")));

	const FormData_pg_extension *row = (Form_pg_extension) GETSTRUCT(tuple);
	FormData_pg_extension extension = {.extowner = row->extowner,
	                                   .extnamespace = row->extnamespace};

	systable_endscan(scan);
	table_close(extensions, AccessShareLock);
	return extension;
}

Oid
own_schema(void)
{
	Oid schema =
	    OidIsValid(relations[QUADS_TABLE]) ? get_rel_namespace(relations[QUADS_TABLE]) : InvalidOid;

	return OidIsValid(schema) ? schema : read_extension().extnamespace;
}

Oid
own_role(void)
{
	return read_extension().extowner;
}

static Oid
require_found(Oid object, const char *name)
{
	if (!OidIsValid(object))
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
		                errmsg("extension \"incsparql\" needs \"%s\"", name),
		                errhint("Its objects cannot be dropped, renamed or moved.")));
	return object;
}

Oid
own_relation(OwnRelation relation)
{
	const char *name = relation_names[relation];

	if (!OidIsValid(relations[relation]))
		relations[relation] = require_found(get_relname_relid(name, own_schema()), name);
	return relations[relation];
}

Oid
own_function(const char *name, int argument_count, const Oid *argument_types)
{
	return require_found(
	    GetSysCacheOid3(PROCNAMEARGSNSP, Anum_pg_proc_oid, CStringGetDatum(name),
	                    PointerGetDatum(buildoidvector(argument_types, argument_count)),
	                    ObjectIdGetDatum(own_schema())),
	    name);
}

Oid
rdfterm_type(void)
{
	return require_found(GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("rdfterm"),
	                                     ObjectIdGetDatum(own_schema())),
	                     "rdfterm");
}

const char *
own_sql_name(const char *name)
{
	return quote_qualified_identifier(get_namespace_name(own_schema()), name);
}
