/* sparql_traverse. */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/array.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

#include "base/sql_call.h"
#include "store/prefixes.h"
#include "web/crawl.h"
#include "web/document.h"
#include "web/links.h"
#include "web/relaxation.h"

typedef struct Traversal
{
	Links links;
	bool relaxes;
	double min_score;
	List *patterns; /* those of `links`, or their relaxations */
	MemoryContext relaxations;
	Crawl *crawl;
} Traversal;

typedef struct PatternScan
{
	Crawl *crawl;
	const Pattern *pattern;
} PatternScan;

/* A predicate that the query spells out is vocabulary, not something that was found. */
static bool
follow_if_matching(void *state, const Quad *quad)
{
	const PatternScan *scan = state;

	if (is_described_by(quad->term[PREDICATE]) || !pattern_bind(scan->pattern, quad, NULL))
		return true;
	crawl_follow(scan->crawl, quad->term[SUBJECT]);
	crawl_follow(scan->crawl, quad->term[OBJECT]);
	if (scan->pattern->quad.slot[PREDICATE].var != NO_VAR)
		crawl_follow(scan->crawl, quad->term[PREDICATE]);
	return true;
}

static bool
follow_matches(void *state, const Quad *quad)
{
	const Traversal *traversal = state;

	foreach_item (const Pattern, pattern, traversal->patterns)
		follow_if_matching(&(PatternScan){traversal->crawl, pattern}, quad);
	return true;
}

static bool
visit_arrival(void *state, const Quad *quad)
{
	const Traversal *traversal = state;

	if (traversal->relaxes && shapes_hierarchy(quad))
		crawl_ask_to_steer(traversal->crawl);
	return follow_matches(state, quad);
}

static void
follow_stored_matches(Crawl *crawl, const List *patterns)
{
	Store *store = store_open(GetActiveSnapshot());

	foreach_item (const Pattern, pattern, patterns)
	{
		Quad constants = pattern_constants(pattern);

		store_scan(store, &constants, IN_ALL_GRAPHS, follow_if_matching,
		           &(PatternScan){crawl, pattern});
	}
	store_close(store);
}

static void
relax_afresh(Traversal *traversal)
{
	MemoryContextReset(traversal->relaxations);

	MemoryContext caller = MemoryContextSwitchTo(traversal->relaxations);

	traversal->patterns =
	    relax_patterns_in_crawl(traversal->crawl, traversal->links.patterns, traversal->min_score);
	MemoryContextSwitchTo(caller);
}

static void
steer(void *state, Crawl *crawl)
{
	Traversal *traversal = state;

	traversal->crawl = crawl;
	traversal->patterns = traversal->links.patterns;
	if (traversal->relaxes)
		relax_afresh(traversal);
	foreach_item (const Term, start, traversal->links.starts)
		crawl_follow(crawl, *start);
	follow_stored_matches(crawl, traversal->patterns);
	crawl_scan_unwritten(crawl, follow_matches, traversal);
}

static List *
seed_terms(ArrayType *seeds)
{
	ArrayIterator iterator = array_create_iterator(seeds, 0, NULL);
	List *terms = NIL;
	Datum value;
	bool is_null;

	while (array_iterate(iterator, &value, &is_null))
	{
		if (is_null)
			continue;

		Term *seed = palloc(sizeof(Term));

		*seed = term_copy(term_from_datum(value));
		if (term_tag(*seed) != TAG_IRI)
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
			        errmsg("a seed must be an IRI"),
			        errhint("Write it like '<http://example.org/alice>', or use rdf_iri()."));
		terms = lappend(terms, seed);
	}
	return terms;
}

static void
report_end(CrawlCounts counts)
{
	if (counts.waiting == 0)
		ereport(NOTICE, errmsg("traversal reached a fixpoint: %lld fetched, %lld failed",
		                       (long long) counts.fetched, (long long) counts.failed));
	else
		ereport(
		    NOTICE,
		    errmsg("traversal stopped at max_documents: %lld fetched, %lld failed, %lld waiting",
		           (long long) counts.fetched, (long long) counts.failed,
		           (long long) counts.waiting),
		    errhint("Call it again to go on from here."));
}

PG_FUNCTION_INFO_V1(sparql_traverse);
Datum
sparql_traverse(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(2))
		ereport(ERROR, errcode(ERRCODE_NULL_VALUE_NOT_ALLOWED),
		        errmsg("%s must not be null", PG_ARGISNULL(0) ? "query" : "max_documents"));
	if (PG_GETARG_INT32(2) < 0)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		        errmsg("max_documents must not be negative"));

	Traversal traversal = {.relaxes = !PG_ARGISNULL(3),
	                       .min_score = PG_ARGISNULL(3) ? 1 : PG_GETARG_FLOAT8(3),
	                       .relaxations =
	                           AllocSetContextCreate(CurrentMemoryContext, "incsparql relaxations",
	                                                 ALLOCSET_DEFAULT_SIZES)};

	/* A procedure that is called after a COMMIT has no snapshot yet. */
	PushActiveSnapshot(GetTransactionSnapshot());
	traversal.links = query_links(parse_query(PG_GETARG_STRING(0), &stored_prefixes));
	if (!PG_ARGISNULL(1))
		traversal.links.starts =
		    list_concat(seed_terms(PG_GETARG_ARRAYTYPE_P(1)), traversal.links.starts);
	PopActiveSnapshot();

	report_end(crawl_run(fcinfo, &(CrawlPlan){.max_documents = PG_GETARG_INT32(2),
	                                          .visit = visit_arrival,
	                                          .steer = steer,
	                                          .state = &traversal}));
	PG_RETURN_VOID();
}
