/* Evaluating *, + and ? by searching from a known end, or else from every possible start. */
#include "postgres.h"

#include "eval/leaves.h"
#include "eval/path.h"
#include "eval/source.h"
#include "term/pack.h"

typedef struct PathRun
{
	Terrain terrain;
	const Probe *probe;
	Sink *sink;
	bool backward;
	Term target; /* the far end, if it is known */

	/* While looking for origins. */
	Collector origins;
	Position origin_position;
} PathRun;

bool
emit_path(const Terrain *terrain, const Probe *probe, bool backward, Term origin, Term end,
          int64 count, Sink *sink)
{
	Quad ends = {{backward ? end : origin, UNBOUND, backward ? origin : end, terrain->graph}};

	return (terrain->path->automaton->nullable && term_equals(origin, end)) ||
	       emit_ends(terrain->exec, terrain->path, probe, &ends, count, sink);
}

bool
path_is_cycle(const Op *path)
{
	const Slot *slots = path->pattern->quad.slot;

	return slots[SUBJECT].var != NO_VAR && slots[SUBJECT].var == slots[OBJECT].var;
}

/* Ends go out as they are found, so that a LIMIT or an EXISTS can cut the search short. */
static bool
emit_all_ends(const PathRun *run, Search *search, Term origin)
{
	bool complete = false;
	int emitted = 0;

	for (int64 budget = FIRST_BUDGET; !complete; budget *= 2)
	{
		complete = search_advance(search, budget);
		for (; emitted < list_length(search_ends(search)); emitted++)
		{
			if (!emit_path(&run->terrain, run->probe, run->backward, origin,
			               *(Term *) list_nth(search_ends(search), emitted), 1, run->sink))
				return false;
		}
	}
	return true;
}

static bool
search_from(const PathRun *run, Term origin)
{
	Term target = path_is_cycle(run->terrain.path) ? origin : run->target;
	Search *search = search_create(&run->terrain, run->backward);
	Place from = origin_of(origin, run->backward);
	bool going;

	search_add(search, from);
	if (term_is_bound(target))
		going = !search_connects(search, from, origin_of(target, !run->backward)) ||
		        emit_path(&run->terrain, run->probe, run->backward, origin, target, 1, run->sink);
	else
		going = emit_all_ends(run, search, origin);
	search_free(search);
	return going;
}

static bool
collect_origin(void *state, const Quad *quad)
{
	PathRun *run = state;

	collect_node(&run->origins, quad->term[run->origin_position], quad);
	return true;
}

static bool
search_from_collected(void *state, Span member, int64 count)
{
	PathRun *run = state;
	Term origin = take_term(&member);

	run->terrain.graph = take_term(&member);
	return search_from(run, origin);
}

/* Finds each node and graph with an edge that the path could begin with. */
static bool
search_from_all(PathRun *run, Term origin)
{
	const Terrain *terrain = &run->terrain;

	collector_begin(&run->origins, terrain->path, NULL);
	foreach_item (const Transition, transition, terrain->path->automaton->transitions)
	{
		if (!transition->edge)
			continue;

		Quad edge = pattern_constants(transition->edge);

		run->origin_position = near_end(transition, run->backward);
		edge.term[run->origin_position] = origin;
		edge.term[GRAPH] = terrain->graph;
		source_scan(terrain->exec, terrain->state, transition->edge->graphs, &edge, collect_origin,
		            run);
	}

	bool going = bag_scan(run->origins.bag, search_from_collected, run);

	collector_end(&run->origins);
	return going;
}

bool
eval_path(Exec *exec, const Op *op, const Probe *probe, Sink *sink)
{
	Quad known = known_terms(op->pattern, probe);

	/* Hierarchies point upwards, so given both ends, the rival should set out from the subject. */
	bool backward = term_is_bound(known.term[OBJECT]);
	Term origin = known.term[backward ? OBJECT : SUBJECT];
	PathRun run = {.terrain = {exec, op, probe->state, known.term[GRAPH]},
	               .probe = probe,
	               .sink = sink,
	               .backward = backward,
	               .target = known.term[backward ? SUBJECT : OBJECT]};

	if (term_is_bound(origin) && (op->pattern->graphs->merged || term_is_bound(known.term[GRAPH])))
		return search_from(&run, origin);
	return search_from_all(&run, origin);
}
