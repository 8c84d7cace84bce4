#include "postgres.h"

#include "eval/describe.h"
#include "eval/source.h"

typedef struct Description
{
	Sink sink;
	const Exec *exec;
	const List *described;
	ByteMap *resources; /* also the queue of those still to be described */
	QuadVisitor visit;
	void *visit_state;
} Description;

static bool
add_resources(Sink *self, const Term *row, int64 count)
{
	Description *description = (Description *) self;
	Probe values = {.seed = row, .fixed = description->exec->bindings};

	foreach_item (const Slot, slot, description->described)
	{
		Term term = slot->var == NO_VAR ? slot->term : probe_value(&values, slot->var);

		if (term_is_bound(term) && !term_is_literal(term))
			byte_map_enter(description->resources, term_span(term));
	}
	return true;
}

static bool
visit_triple(void *state, const Quad *quad)
{
	Description *description = state;

	if (term_tag(quad->term[OBJECT]) == TAG_BLANK)
		byte_map_enter(description->resources, term_span(quad->term[OBJECT]));
	return description->visit(description->visit_state, quad);
}

void
describe(Exec *exec, const SparqlQuery *query, DefaultGraph default_graph, QuadVisitor visit,
         void *visit_state)
{
	const GraphScope *scope = default_graph_scope(query->dataset, default_graph);
	Description description = {{.emit = add_resources}, exec,  query->described,
	                           byte_map_create(),       visit, visit_state};
	Probe everything = probe_all(exec, NEW_STATE);

	add_resources(&description.sink, exec->empty_row, 1);
	eval(exec, exec->program->root, &everything, &description.sink);
	for (const ByteEntry *entry = description.resources->first; entry; entry = entry->next)
	{
		Quad pattern = {.term[SUBJECT] = term_from_bytes(entry->key.data, entry->key.size)};

		if (!source_scan(exec, NEW_STATE, scope, &pattern, visit_triple, &description))
			break;
	}
}
