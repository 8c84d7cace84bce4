/*
 * A partial answer's bound is what its matches have lost, plus the least that its remaining steps
 * can lose. The search takes one bound after another from the lowest up. It goes depth first while
 * the bound stays the same, and puts whatever is worse on the agenda with the joins done so far.
 */
#include "postgres.h"

#include "eval/conditions.h"
#include "eval/plan.h"
#include "miscadmin.h"
#include "relax/agenda.h"
#include "relax/best_first.h"
#include "relax/matches.h"
#include "relax/ranking.h"
#include "term/pack.h"

typedef struct BestFirst
{
	Exec exec;
	const RelaxedQuery *query;
	Stages stages;
	Matcher matcher;
	Agenda agenda;
	Ranking *ranking;
	Loss bound; /* the one being searched */
	StringInfoData packed;

	int64 to_skip;
	AnswerVisitor visit;
	void *visit_state;
} BestFirst;

typedef struct Partial
{
	BestFirst *search;
	Stage *stage;
	const Term *row;
	Loss loss;
} Partial;

/* A sink for the solutions of the rest of the query. */
typedef struct Completion
{
	Sink sink;
	const Partial *partial;
} Completion;

static void pursue(const Partial *partial);

static bool
receive_completed(Sink *self, const Term *solution, int64 count)
{
	const Partial *partial = ((Completion *) self)->partial;
	BestFirst *search = partial->search;
	Term *row = take_row(&search->exec, partial->row);

	merge_solution(row, search->query->rest, solution);
	ranking_add(search->ranking, row);
	release_row(&search->exec);
	return true;
}

static void
complete(const Partial *partial)
{
	Exec *exec = &partial->search->exec;
	const RelaxedQuery *query = partial->search->query;

	if (!query->rest)
	{
		ranking_add(partial->search->ranking, partial->row);
		return;
	}

	Term *fixed = take_row(exec, exec->empty_row);
	Completion completion = {{.emit = receive_completed}, partial};

	for (int var = 0; var < query->parameter_count; var++)
	{
		if (query->parameters[var] != NO_VAR)
			fixed[query->parameters[var]] = partial->row[var];
	}
	eval(exec, query->rest, &(Probe){partial->row, fixed, NEW_STATE, true}, &completion.sink);
	release_row(exec);
}

static void
pursue_match(void *state, const Term *row, Loss loss)
{
	const Partial *partial = state;
	Exec *exec = &partial->search->exec;
	Probe probe = probe_all(exec, NEW_STATE);

	if (conditions_hold(exec, partial->stage->conditions, row, &probe))
		pursue(&(Partial){partial->search, partial->stage->matched, row, partial->loss + loss});
}

static void
postpone(const Partial *partial, Loss bound)
{
	BestFirst *search = partial->search;

	resetStringInfo(&search->packed);
	put_uint32(&search->packed, partial->stage->id);
	put_terms(&search->packed, partial->row, search->exec.width);
	agenda_add(&search->agenda, bound, span_of_buffer(&search->packed));
}

static void
pursue(const Partial *partial)
{
	BestFirst *search = partial->search;
	Stage *stage = partial->stage;
	Loss bound = partial->loss + stage->least_loss;

	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (bound > search->query->allowed || ranking_excludes(search->ranking, partial->row))
		return;
	if (bound > search->bound)
	{
		if (!ranking_is_full(search->ranking))
			postpone(partial, bound);
		return;
	}
	stage_plan(&search->stages, stage);
	if (stage->step == STEP_DONE)
		complete(partial);
	else if (match_step(&search->matcher, stage, partial->row, pursue_match, (void *) partial) &&
	         stage->relaxed)
		pursue(&(Partial){search, stage->relaxed, partial->row, partial->loss});
}

static bool
resume(void *state, Span packed, int64 count)
{
	BestFirst *search = state;
	Stage *stage = list_nth(search->stages.by_id, (int) take_uint32(&packed));
	Term *row = take_row(&search->exec, search->exec.empty_row);

	take_terms(&packed, row, search->exec.width);
	pursue(&(Partial){search, stage, row, search->bound - stage->least_loss});
	release_row(&search->exec);
	return true;
}

static void
deliver(void *state, const Term *row)
{
	BestFirst *search = state;

	if (search->to_skip > 0)
	{
		search->to_skip--;
		return;
	}

	MemoryContext caller = MemoryContextSwitchTo(take_scratch(&search->exec));

	search->visit(search->visit_state, score_of(search->bound, search->query->pattern_count), row);
	MemoryContextSwitchTo(caller);
	release_scratch(&search->exec);
}

static void
search_all_bounds(BestFirst *search, Stage *first)
{
	pursue(&(Partial){search, first, search->exec.empty_row, 0});
	for (;;)
	{
		ranking_deliver(search->ranking, deliver, search);

		Bag *partials =
		    ranking_is_full(search->ranking) ? NULL : agenda_take(&search->agenda, &search->bound);

		if (!partials)
			break;
		bag_scan(partials, resume, search);
		bag_free(partials);
	}
	agenda_clear(&search->agenda);
}

void
find_best_answers(const RelaxedQuery *query, Store *store, int max_answers, AnswerVisitor visit,
                  void *state)
{
	int64 count = query->limit == NO_LIMIT ? max_answers : Min(query->limit, max_answers);
	BestFirst search = {.query = query,
	                    .agenda.context = CurrentMemoryContext,
	                    .to_skip = query->offset,
	                    .visit = visit,
	                    .visit_state = state};
	Exec *exec = &search.exec;

	if (count == 0)
		return;
	exec_begin(exec, query->program, planner_create(query->program), store);
	search.matcher = (Matcher){exec, query, descriptions_create(exec)};
	search.ranking = ranking_create(exec, query, count + Min(query->offset, PG_INT64_MAX / 2));
	initStringInfo(&search.packed);
	search_all_bounds(&search, stages_begin(&search.stages, exec, query));
	exec_end(exec);
}
