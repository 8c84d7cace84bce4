/* Looking resources up on the web and storing their documents, for both procedures. */
#ifndef INCSPARQL_WEB_CRAWL_H
#define INCSPARQL_WEB_CRAWL_H

#include "datatype/timestamp.h"

#include "store/scan.h"

typedef struct Crawl Crawl;

typedef struct CrawlPlan
{
	int64 max_documents;

	/* Sources that are stale at this time are fetched again. With 0, those in the store will do. */
	TimestampTz revalidate_at;

	/* If set, gets the quads of each document that is reached, whether fetched or stored. */
	QuadVisitor visit;

	/*
	 * Called at the start, and when nothing is left to fetch if crawl_ask_to_steer has been called
	 * since. It has a snapshot, and a memory context that is then reset.
	 */
	void (*steer)(void *state, Crawl *crawl);
	void *state;
} CrawlPlan;

typedef struct CrawlCounts
{
	int64 fetched; /* documents that came and were good */
	int64 unchanged;
	int64 failed;
	int64 bytes;
	int64 waiting; /* URLs that max_documents left unfetched */
} CrawlCounts;

/*
 * Checks privileges and runs the plan. If the procedure's call allows, commits as documents
 * arrive; otherwise writes them all at the end. The plan's memory must outlast commits.
 */
extern CrawlCounts crawl_run(FunctionCallInfo fcinfo, const CrawlPlan *plan);

/* These only take note, so visitors may call them. A term that leads nowhere is passed over. */
extern void crawl_follow(Crawl *crawl, Term resource);
extern void crawl_visit_url(Crawl *crawl, const char *url);
extern void crawl_ask_to_steer(Crawl *crawl);

/* Visits the quads that have been fetched but are not in the store yet. */
extern void crawl_scan_unwritten(Crawl *crawl, QuadVisitor visit, void *state);

#endif
