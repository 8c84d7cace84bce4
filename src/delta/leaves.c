/* The rules for triple patterns, zero-length paths and graph names. */
#include "postgres.h"

#include "delta/rules.h"
#include "eval/leaves.h"
#include "eval/source.h"
#include "term/pack.h"

typedef struct LeafDelta
{
	Exec *exec;
	const Op *op;
	Probe everything;
	Sink *sink;
	Collector candidates;
} LeafDelta;

static LeafDelta
leaf_delta(Exec *exec, const Op *op, Sink *sink)
{
	return (LeafDelta){
	    .exec = exec, .op = op, .everything = probe_all(exec, NEW_STATE), .sink = sink};
}

static void
emit_change(void *state, const Change *change)
{
	const LeafDelta *leaf = state;

	emit_match(leaf->exec, leaf->op, &leaf->everything, &change->quad, change->sign, leaf->sink);
}

/* Δ[[t]] = the matches of t in Δ+, less those in Δ− */
void
delta_triple(Exec *exec, const Op *op, Sink *sink)
{
	LeafDelta leaf = leaf_delta(exec, op, sink);

	source_scan_changes(exec, op->pattern, emit_change, &leaf);
}

static void
collect_candidates(void *state, const Change *change)
{
	LeafDelta *leaf = state;

	/* A loose pattern matches any term at all, in each graph that exists. */
	if (leaf->op->kind == OP_GRAPH_NAMES || (leaf->op->loose && !leaf->op->pattern->graphs->merged))
		collect_node(&leaf->candidates, UNBOUND, &change->quad);
	if (leaf->op->kind == OP_NODES)
	{
		collect_node(&leaf->candidates, change->quad.term[SUBJECT], &change->quad);
		collect_node(&leaf->candidates, change->quad.term[OBJECT], &change->quad);
	}
}

static bool
is_present(const LeafDelta *leaf, State state, Term node, Term graph)
{
	return term_is_bound(node)
	           ? source_has_node(leaf->exec, state, leaf->op->pattern->graphs, graph, node)
	           : source_has_graph(leaf->exec, state, graph);
}

static bool
emit_if_changed(void *state, Span member, int64 count)
{
	const LeafDelta *leaf = state;
	Term node = take_term(&member);
	Term graph = take_term(&member);
	int sign = is_present(leaf, NEW_STATE, node, graph) - is_present(leaf, OLD_STATE, node, graph);

	return sign == 0 || emit_ends(leaf->exec, leaf->op, &leaf->everything,
	                              &(Quad){{node, UNBOUND, node, graph}}, sign, leaf->sink);
}

/* Δ = Σ ([x is there now] − [x was there]) over the nodes, or graphs, x of the changed quads */
void
delta_presence(Exec *exec, const Op *op, Sink *sink)
{
	LeafDelta leaf = leaf_delta(exec, op, sink);
	Pattern *anything = pattern_any(op->pattern->graphs);

	collector_begin(&leaf.candidates, op, NULL);
	source_scan_changes(exec, anything, collect_candidates, &leaf);
	bag_scan(leaf.candidates.bag, emit_if_changed, &leaf);
	collector_end(&leaf.candidates);
	pfree(anything);
}
