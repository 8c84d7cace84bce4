#include "postgres.h"

#include "eval/leaves.h"
#include "eval/source.h"
#include "miscadmin.h"
#include "relax/matches.h"
#include "term/order.h"
#include "utils/memutils.h"

/* Each step under way holds a batch of this share of work_mem at most. */
#define BATCHES_IN_WORK_MEM 4

/* A sink that keeps the best variant for each binding, and passes them on in batches. */
typedef struct Batch
{
	Sink sink;
	Exec *exec;
	const Step *step;
	Probe probe;
	Loss least_loss; /* better matches belong to an earlier stage */
	bool may_flush;
	bool matched;
	MemoryContext memory;
	ByteMap *best; /* from the step's variables to a Variant; NULL while empty */
	StringInfoData key;
	MatchVisitor visit;
	void *visit_state;
} Batch;

/* What a partial answer records about a position: see Step. */
static Term
recorded_substitute(const Step *step, const Variant *variant, Position position)
{
	const Substitute *substitute = variant->at[position];

	if (substitute->loss == 0)
		return UNBOUND;
	return term_is_bound(substitute->term) ? substitute->term
	                                       : step->variants->original->quad.slot[position].term;
}

/* Breaks ties as answers do, so that the relaxations reported do not depend on the plan. */
static bool
is_better(const Step *step, const Variant *one, const Variant *other)
{
	int order = (one->loss > other->loss) - (one->loss < other->loss);

	for (int i = 0; order == 0 && i < TRIPLE_WIDTH; i++)
		order =
		    term_compare(recorded_substitute(step, one, i), recorded_substitute(step, other, i));
	return order < 0;
}

static void
flush(Batch *batch)
{
	if (!batch->best)
		return;

	Term *row = take_row(batch->exec, batch->probe.seed);

	for (const ByteEntry *entry = batch->best->first; entry; entry = entry->next)
	{
		const Variant *variant = entry->value;
		Span bindings = entry->key;

		take_vars(&bindings, row, batch->step->vars);
		for (int i = 0; variant && i < TRIPLE_WIDTH; i++)
		{
			if (substitute_var(batch->step, i) != NO_VAR)
				row[substitute_var(batch->step, i)] = recorded_substitute(batch->step, variant, i);
		}
		batch->visit(batch->visit_state, row, variant ? variant->loss : 0);
	}
	release_row(batch->exec);
	batch->best = NULL;
	MemoryContextReset(batch->memory);
}

static void
add_match(Batch *batch, const Term *solution, const Variant *variant)
{
	if (!batch->best)
	{
		MemoryContext caller = MemoryContextSwitchTo(batch->memory);

		batch->best = byte_map_create();
		initStringInfo(&batch->key);
		MemoryContextSwitchTo(caller);
	}
	resetStringInfo(&batch->key);
	put_vars(&batch->key, solution, batch->step->vars);

	ByteEntry *entry = byte_map_enter(batch->best, span_of_buffer(&batch->key));

	if (variant && (!entry->value || is_better(batch->step, variant, entry->value)))
		entry->value = (void *) variant;
	batch->matched = true;
	if (batch->may_flush && batch->best->bytes > (Size) work_mem * 1024 / BATCHES_IN_WORK_MEM)
		flush(batch);
}

static bool
receive_solution(Sink *self, const Term *solution, int64 count)
{
	Batch *batch = (Batch *) self;
	const Step *step = batch->step;
	const Variant *variant = NULL;

	if (step->variants)
	{
		Term triple[TRIPLE_WIDTH];

		for (int i = 0; i < TRIPLE_WIDTH; i++)
			triple[i] = solution[step->open->pattern->quad.slot[i].var];
		variant = variant_matching(step->variants, triple);
		if (!variant || variant->loss < batch->least_loss)
			return true;
	}
	add_match(batch, solution, variant);
	return true;
}

static bool
has_known_terms(const Quad *quad, const Quad *known)
{
	for (int i = PREDICATE; i < QUAD_WIDTH; i++)
	{
		if (term_is_bound(known->term[i]) && !term_equals(known->term[i], quad->term[i]))
			return false;
	}
	return true;
}

/* Returns false for a hub. */
static bool
match_description(Batch *batch, Descriptions *descriptions)
{
	const Op *open = batch->step->open;
	Quad known = known_terms(open->pattern, &batch->probe);
	const Description *description =
	    description_of(descriptions, open->pattern->graphs, known.term[SUBJECT]);

	/* A later step would fetch another description in place of this one. */
	batch->may_flush = description->is_hub;
	foreach_item (const Quad, quad, description->quads)
	{
		if (has_known_terms(quad, &known))
			emit_match(batch->exec, open, &batch->probe, quad, 1, &batch->sink);
	}
	return !description->is_hub;
}

/* Most terms of a hierarchy occur in no data. One probe finds that out for all partial answers. */
static void
sift_tier(Exec *exec, Tier *tier)
{
	int kept = 0;

	foreach_item (Op, op, tier->ops)
	{
		const GraphScope *scope = op->pattern->graphs;
		Quad constants = pattern_constants(op->pattern);

		if (source_estimate(exec->store, scope, &constants) > 0 ||
		    source_holds(exec, NEW_STATE, scope, &constants))
			lfirst(list_nth_cell(tier->ops, kept++)) = op;
	}
	tier->ops = list_truncate(tier->ops, kept);
	tier->is_sifted = true;
}

static void
match_tier(Batch *batch, Tier *tier)
{
	if (batch->step->variants && !tier->is_sifted)
		sift_tier(batch->exec, tier);
	foreach_item (const Op, op, tier->ops)
		eval(batch->exec, op, &batch->probe, &batch->sink);
}

bool
match_step(const Matcher *matcher, const Stage *stage, const Term *row, MatchVisitor visit,
           void *state)
{
	Exec *exec = matcher->exec;
	const Step *step = list_nth(matcher->query->steps, stage->step);
	Tier *tier = list_nth(step->tiers, stage->tiers[stage->step]);
	Batch batch = {.sink.emit = receive_solution,
	               .exec = exec,
	               .step = step,
	               .probe = {row, NULL, NEW_STATE, stage->bound != NULL},
	               .least_loss = tier->loss,
	               .may_flush = true,
	               .memory = take_scratch(exec),
	               .visit = visit,
	               .visit_state = state};
	bool saw_all_tiers = stage->access == BY_OPEN_PROBE;

	if (stage->access == BY_OPEN_PROBE)
		eval(exec, step->open, &batch.probe, &batch.sink);
	else if (stage->access == BY_DESCRIPTION)
		saw_all_tiers = match_description(&batch, matcher->descriptions);
	if (!saw_all_tiers)
		match_tier(&batch, tier);
	flush(&batch);
	release_scratch(exec);

	/* A step that binds nothing new is only a test, and it has been passed. */
	return !saw_all_tiers && !(batch.matched && bms_equal(stage->bound, stage->matched->bound));
}
