/* rdf_revalidate. */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/timestamp.h"

#include "base/lists.h"
#include "web/crawl.h"
#include "web/sources.h"

static void
visit_stale_sources(void *state, Crawl *crawl)
{
	List *urls = sources_to_revalidate(*(const TimestampTz *) state);

	foreach_item (const char, url, urls)
	{
		CHECK_FOR_INTERRUPTS();
		crawl_visit_url(crawl, url);
	}
}

PG_FUNCTION_INFO_V1(rdf_revalidate);
Datum
rdf_revalidate(PG_FUNCTION_ARGS)
{
	bool force = !PG_ARGISNULL(0) && PG_GETARG_BOOL(0);
	TimestampTz time = force ? DT_NOEND : GetCurrentTimestamp();
	CrawlCounts counts = crawl_run(fcinfo, &(CrawlPlan){.max_documents = PG_INT64_MAX,
	                                                    .revalidate_at = time,
	                                                    .steer = visit_stale_sources,
	                                                    .state = &time});

	ereport(NOTICE, errmsg("revalidation ended: %lld fetched, %lld unchanged, %lld failed",
	                       (long long) counts.fetched, (long long) counts.unchanged,
	                       (long long) counts.failed));
	PG_RETURN_VOID();
}
