/* Loading the library. */
#include "postgres.h"

#include "eval/query.h"
#include "fmgr.h"
#include "store/catalog.h"
#include "store/statement.h"
#include "utils/guc.h"
#include "web/web.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void); /* NOLINT(bugprone-reserved-identifier) */

static void
ignore_change(const Quad *quad, int sign)
{
}
static void
ignore_truncate(void)
{
}
static void
ignore_settled(bool late)
{
}
static const StoreObserver no_views = {ignore_change, ignore_truncate, ignore_settled};

static const struct config_enum_entry default_graphs[] = {
    {"union", DEFAULT_GRAPH_UNION, false},
    {"stored", DEFAULT_GRAPH_STORED, false},
    {NULL, 0, false},
};

void
_PG_init(void)
{
	DefineCustomEnumVariable("incsparql.default_graph",
	                         "Sets what a query without FROM sees as its default graph.", NULL,
	                         &default_graph_setting, DEFAULT_GRAPH_UNION, default_graphs,
	                         PGC_USERSET, 0, NULL, NULL, NULL);
	web_init();
	catalog_init();
	statement_init(&no_views);
}
