#include "postgres.h"

#include "miscadmin.h"
#include "utils/snapmgr.h"

#include "relax/widen.h"
#include "store/write.h"
#include "web/attempt.h"
#include "web/relaxation.h"

typedef struct Trial
{
	Crawl *crawl;
	const List *patterns;
	double min_score;
	List *relaxed;
	QuadWriter *writer;
	Term graph; /* this backend's own, so that no other writer is waited for */
} Trial;

bool
shapes_hierarchy(const Quad *quad)
{
	Span predicate = term_text(quad->term[PREDICATE]);

	return span_is(predicate, RDFS_NAMESPACE "subClassOf") ||
	       span_is(predicate, RDFS_NAMESPACE "subPropertyOf") ||
	       span_is(predicate, OWL_NAMESPACE "equivalentClass") ||
	       span_is(predicate, OWL_NAMESPACE "equivalentProperty");
}

static bool
write_on_trial(void *state, const Quad *quad)
{
	const Trial *trial = state;
	Quad moved = *quad;

	moved.term[GRAPH] = trial->graph;
	if (shapes_hierarchy(quad))
		writer_insert(trial->writer, &moved);
	return true;
}

/* The writer never ends, so no view is maintained or locked. */
static void
relax_on_trial(void *state)
{
	Trial *trial = state;

	trial->writer = writer_begin();
	crawl_scan_unwritten(trial->crawl, write_on_trial, trial);
	writer_flush(trial->writer);
	PushActiveSnapshot(GetTransactionSnapshot());
	trial->relaxed = relax_patterns(trial->patterns, trial->min_score);
	PopActiveSnapshot();
}

/* Hierarchies are read from the store, so the waiting triples go there and are rolled back. */
List *
relax_patterns_in_crawl(Crawl *crawl, const List *patterns, double min_score)
{
	Trial trial = {.crawl = crawl,
	               .patterns = patterns,
	               .min_score = min_score,
	               .graph = term_make_iri(psprintf("urn:incsparql:trial:%d", MyProcPid))};
	ErrorData *error = try_and_roll_back(relax_on_trial, &trial);

	if (error)
		ReThrowError(error);
	return trial.relaxed;
}
