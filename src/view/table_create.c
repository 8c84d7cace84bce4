#include "postgres.h"

#include "catalog/namespace.h"
#include "executor/spi.h"
#include "store/catalog.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "view/table.h"

static void
run(const char *sql)
{
	if (SPI_execute(sql, false, 0) < 0)
		elog(ERROR, "could not run \"%s\"", sql);
}

/* Each column's name, followed by `suffix`. */
static const char *
column_list(const View *view, const char *suffix)
{
	StringInfo list = makeStringInfo();

	foreach_item (const char, name, view->column_names)
	{
		if (strlen(name) >= NAMEDATALEN)
			ereport(ERROR,
			        (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
			         errmsg("variable ?%s is longer than the limit of %d bytes for a column name",
			                name, NAMEDATALEN - 1)));
		appendStringInfo(list, "%s%s%s", name_index > 0 ? ", " : "", quote_identifier(name),
		                 suffix);
	}
	return list->data;
}

Oid
table_create(const View *view, const char *name)
{
	RangeVar *target = makeRangeVarFromNameList(parse_qualified_name(name));
	Oid schema = RangeVarGetCreationNamespace(target);
	bool is_ask = view->query->form == QUERY_ASK;

	if (isAnyTempNamespace(schema))
		ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		                errmsg("a temporary view is not supported"),
		                errdetail("Other connections could not maintain it.")));

	const char *table = quote_qualified_identifier(get_namespace_name(schema), target->relname);
	const char *type = is_ask ? " pg_catalog.bool" : psprintf(" %s", own_sql_name("rdfterm"));

	SPI_connect();
	run(psprintf("CREATE TABLE %s (%s) USING heap", table, column_list(view, type)));
	run(psprintf("ALTER TABLE %s REPLICA IDENTITY FULL", table));
	if (!is_ask && view->column_names != NIL)
		run(psprintf("CREATE INDEX ON %s (%s(ARRAY[%s]))", table,
		             own_sql_name("incsparql_row_hash"), column_list(view, "")));
	SPI_finish();
	return get_relname_relid(target->relname, schema);
}
