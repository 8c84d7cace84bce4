#include "postgres.h"

#include "miscadmin.h"
#include "relax/hierarchy.h"

/* One IRI, with what Tarjan's algorithm keeps about it. */
typedef struct Vertex
{
	Term term;
	List *parents; /* of Vertex */
	Concept *concept;
	int number; /* in the order of visiting, from 1 */
	int lowest;
	int parents_seen;
} Vertex;

typedef struct LinkScan
{
	LinkVisitor visit;
	void *state;
} LinkScan;

/* How a concept is related to the one that a query names. */
typedef struct Kinship
{
	bool is_ancestor;
	bool is_descendant;
	int common_depth; /* of the deepest common ancestor, or 0 */
} Kinship;

static bool
relay_link(void *state, const Quad *quad)
{
	const LinkScan *scan = state;

	if (term_tag(quad->term[SUBJECT]) == TAG_IRI && term_tag(quad->term[OBJECT]) == TAG_IRI)
		scan->visit(scan->state, term_copy(quad->term[SUBJECT]), term_copy(quad->term[OBJECT]));
	return true;
}

void
scan_links(Store *store, const char *predicate, LinkVisitor visit, void *state)
{
	Quad pattern = {.term[PREDICATE] = term_make_iri(predicate)};

	store_scan(store, &pattern, IN_MERGED_GRAPHS, relay_link, &(LinkScan){visit, state});
}

static Vertex *
enter_vertex(Hierarchy *hierarchy, Term term)
{
	ByteEntry *entry = byte_map_enter(hierarchy->vertices, term_span(term));

	if (!entry->value)
	{
		entry->value = palloc0(sizeof(Vertex));
		((Vertex *) entry->value)->term = term;
	}
	return entry->value;
}

static void
add_parent(void *state, Term child, Term parent)
{
	Vertex *vertex = enter_vertex(state, child);

	vertex->parents = lappend(vertex->parents, enter_vertex(state, parent));
}

static void
add_equivalent(void *state, Term one, Term other)
{
	add_parent(state, one, other);
	add_parent(state, other, one);
}

/* Makes a concept of the open vertices from `first` on. Their other parents have concepts already.
 */
static List *
close_concept(Hierarchy *hierarchy, List *open, const Vertex *first)
{
	Concept *concept = palloc(sizeof(Concept));
	const Vertex *last = NULL;

	*concept = (Concept){.index = list_length(hierarchy->concepts), .depth = 1};
	hierarchy->concepts = lappend(hierarchy->concepts, concept);
	while (last != first)
	{
		Vertex *vertex = llast(open);

		vertex->concept = concept;
		concept->terms = lappend(concept->terms, &vertex->term);
		foreach_item (const Vertex, parent, vertex->parents)
		{
			if (!parent->concept || parent->concept == concept)
				continue;
			concept->parents = lappend(concept->parents, parent->concept);
			concept->depth = Max(concept->depth, parent->concept->depth + 1);
		}
		open = list_delete_last(open);
		last = vertex;
	}
	return open;
}

/* Tarjan's strongly connected components, without recursion since chains may be long. */
static void
find_concepts_above(Hierarchy *hierarchy, Vertex *start)
{
	List *path = list_make1(start);
	List *open = NIL;
	int visited = 0;

	while (path != NIL)
	{
		Vertex *vertex = llast(path);

		CHECK_FOR_INTERRUPTS();
		if (vertex->number == 0)
		{
			vertex->number = vertex->lowest = ++visited;
			open = lappend(open, vertex);
		}
		if (vertex->parents_seen == list_length(vertex->parents))
		{
			if (vertex->lowest == vertex->number)
				open = close_concept(hierarchy, open, vertex);
			path = list_delete_last(path);
			continue;
		}

		Vertex *parent = list_nth(vertex->parents, vertex->parents_seen);

		if (parent->number == 0)
		{
			path = lappend(path, parent);
			continue;
		}
		if (!parent->concept)
			vertex->lowest = Min(vertex->lowest, parent->lowest);
		vertex->parents_seen++;
	}
}

static Hierarchy *
hierarchy_read(Store *store, const char *below, const char *equivalent)
{
	Hierarchy *hierarchy = palloc0(sizeof(Hierarchy));

	hierarchy->vertices = byte_map_create();
	scan_links(store, below, add_parent, hierarchy);
	scan_links(store, equivalent, add_equivalent, hierarchy);
	for (const ByteEntry *entry = hierarchy->vertices->first; entry; entry = entry->next)
	{
		if (!((Vertex *) entry->value)->concept)
			find_concepts_above(hierarchy, entry->value);
	}
	return hierarchy;
}

Ontology
ontology_read(Store *store)
{
	return (Ontology){
	    hierarchy_read(store, RDFS_NAMESPACE "subClassOf", OWL_NAMESPACE "equivalentClass"),
	    hierarchy_read(store, RDFS_NAMESPACE "subPropertyOf", OWL_NAMESPACE "equivalentProperty")};
}

const Concept *
hierarchy_find(const Hierarchy *hierarchy, Term term)
{
	const ByteEntry *entry = byte_map_find(hierarchy->vertices, term_span(term));

	return entry ? ((const Vertex *) entry->value)->concept : NULL;
}

/* By the index of a concept. */
static Kinship *
find_kinships(const Hierarchy *hierarchy, const Concept *wanted)
{
	Kinship *kinships = palloc0(list_length(hierarchy->concepts) * sizeof(Kinship));

	kinships[wanted->index] = (Kinship){.is_ancestor = true, .is_descendant = true};
	for (int i = wanted->index; i >= 0; i--)
	{
		foreach_item (const Concept, parent,
		              ((Concept *) list_nth(hierarchy->concepts, i))->parents)
			kinships[parent->index].is_ancestor |= kinships[i].is_ancestor;
	}
	foreach_item (const Concept, concept, hierarchy->concepts)
	{
		Kinship *own = &kinships[concept->index];

		CHECK_FOR_INTERRUPTS();
		own->common_depth = own->is_ancestor ? concept->depth : 0;
		foreach_item (const Concept, parent, concept->parents)
		{
			own->is_descendant |= kinships[parent->index].is_descendant;
			own->common_depth = Max(own->common_depth, kinships[parent->index].common_depth);
		}
	}
	return kinships;
}

/* 1 − 2·depth(LCA) / (depth(a) + depth(b)) */
static Loss
loss_between(const Concept *a, const Concept *b, int common_depth)
{
	int64 depths = (int64) a->depth + b->depth;
	int64 apart = depths - 2 * (int64) common_depth;

	return FULL_LOSS / depths * apart + FULL_LOSS % depths * apart / depths;
}

List *
hierarchy_substitutes(const Hierarchy *hierarchy, const Concept *wanted, Loss allowed)
{
	Kinship *kinships = find_kinships(hierarchy, wanted);
	List *substitutes = NIL;

	foreach_item (const Concept, concept, hierarchy->concepts)
	{
		Kinship kinship = kinships[concept->index];
		Loss loss = kinship.is_descendant ? 0 : loss_between(wanted, concept, kinship.common_depth);

		if (kinship.common_depth == 0 || loss > allowed)
			continue;
		foreach_item (const Term, term, concept->terms)
		{
			Substitute *substitute = palloc(sizeof(Substitute));

			*substitute = (Substitute){*term, loss};
			substitutes = lappend(substitutes, substitute);
		}
	}
	pfree(kinships);
	return substitutes;
}
