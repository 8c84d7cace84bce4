#include "postgres.h"

#include "miscadmin.h"
#include "relax/disjoint.h"

/* The disjointness axioms that a resource falls under: axiom n has the sides 2n and 2n + 1. */
typedef Bitmapset Sides;

/* Each map gives Sides. */
typedef struct Schema
{
	int axiom_count;
	ByteMap *classes;
	ByteMap *domains; /* by property */
	ByteMap *ranges;
} Schema;

static Sides *
sides_of(const ByteMap *map, Term term)
{
	const ByteEntry *entry = term_is_bound(term) ? byte_map_find(map, term_span(term)) : NULL;

	return entry ? entry->value : NULL;
}

static void
add_sides(ByteMap *map, Term term, const Sides *sides)
{
	if (!sides)
		return;

	ByteEntry *entry = byte_map_enter(map, term_span(term));

	entry->value = bms_add_members(entry->value, sides);
}

static void
add_axiom(void *state, Term one, Term other)
{
	Schema *schema = state;
	int side = 2 * schema->axiom_count++;

	add_sides(schema->classes, one, bms_make_singleton(side));
	add_sides(schema->classes, other, bms_make_singleton(side + 1));
}

static void
add_domain(void *state, Term property, Term class)
{
	Schema *schema = state;

	add_sides(schema->domains, property, sides_of(schema->classes, class));
}

static void
add_range(void *state, Term property, Term class)
{
	Schema *schema = state;

	add_sides(schema->ranges, property, sides_of(schema->classes, class));
}

/* Gives each term the sides of its equivalents and ancestors. */
static void
inherit_sides(ByteMap *map, const Hierarchy *hierarchy)
{
	foreach_item (const Concept, concept, hierarchy->concepts)
	{
		Sides *sides = NULL;

		CHECK_FOR_INTERRUPTS();
		foreach_item (const Concept, parent, concept->parents)
			sides = bms_add_members(sides, sides_of(map, *(Term *) linitial(parent->terms)));
		foreach_item (const Term, term, concept->terms)
			sides = bms_add_members(sides, sides_of(map, *term));
		foreach_item (const Term, term, concept->terms)
			add_sides(map, *term, sides);
		bms_free(sides);
	}
}

/* What a match of the variant says about its subject or its object. */
static Sides *
sides_implied(const Schema *schema, const Variant *variant, Position end)
{
	Term predicate = variant->at[PREDICATE]->term;

	if (end == SUBJECT && is_rdf_type(predicate))
		return sides_of(schema->classes, variant->at[OBJECT]->term);
	return sides_of(end == SUBJECT ? schema->domains : schema->ranges, predicate);
}

static bool
are_disjoint(const Sides *one, const Sides *other)
{
	foreach_var (side, one)
	{
		if (bms_is_member(side ^ 1, other))
			return true;
	}
	return false;
}

static bool
contradicts_every_variant(const Schema *schema, const Sides *sides, const Variants *variants,
                          Position end)
{
	CHECK_FOR_INTERRUPTS();
	foreach_item (const Variant, variant, variants->all)
	{
		if (!are_disjoint(sides, sides_implied(schema, variant, end)))
			return false;
	}
	return true;
}

static bool
contradicts_a_pattern(const Schema *schema, const List *patterns, const Variants *own,
                      const Variant *variant, Position end)
{
	VarId var = own->original->quad.slot[end].var;
	const Sides *sides = sides_implied(schema, variant, end);

	if (var == NO_VAR || !sides)
		return false;
	foreach_item (const Variants, other, patterns)
	{
		const Slot *slot = other->original->quad.slot;

		if ((slot[SUBJECT].var == var &&
		     contradicts_every_variant(schema, sides, other, SUBJECT)) ||
		    (slot[OBJECT].var == var && contradicts_every_variant(schema, sides, other, OBJECT)))
			return true;
	}
	return false;
}

void
rule_out_disjoint(const List *patterns, const Ontology *ontology, Store *store)
{
	Schema schema = {0, byte_map_create(), byte_map_create(), byte_map_create()};

	scan_links(store, OWL_NAMESPACE "disjointWith", add_axiom, &schema);
	if (schema.axiom_count == 0)
		return;
	inherit_sides(schema.classes, ontology->classes);
	scan_links(store, RDFS_NAMESPACE "domain", add_domain, &schema);
	scan_links(store, RDFS_NAMESPACE "range", add_range, &schema);
	inherit_sides(schema.domains, ontology->properties);
	inherit_sides(schema.ranges, ontology->properties);

	foreach_item (Variants, variants, patterns)
	{
		List *kept = NIL;

		foreach_item (Variant, variant, variants->all)
		{
			variant->ruled_out =
			    variant->loss > 0 &&
			    (contradicts_a_pattern(&schema, patterns, variants, variant, SUBJECT) ||
			     contradicts_a_pattern(&schema, patterns, variants, variant, OBJECT));
			if (!variant->ruled_out)
				kept = lappend(kept, variant);
		}
		variants->all = kept;
	}
}
