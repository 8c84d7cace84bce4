/* Loading the library. */
#include "postgres.h"

#include "fmgr.h"
#include "store/catalog.h"
#include "store/statement.h"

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

void
_PG_init(void)
{
	catalog_init();
	statement_init(&no_views);
}
