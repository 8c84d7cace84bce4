#include "postgres.h"

#include "algebra/pattern.h"

bool
condition_equates(const Condition *condition, VarId *vars)
{
	const Expression *test = condition->expression;

	if (test->kind != EX_EQUAL && test->kind != EX_SAME_TERM)
		return false;
	foreach_item (const Expression, side, test->args)
	{
		if (side->kind != EX_VARIABLE)
			return false;
		vars[side_index] = side->var;
	}
	return true;
}

Pattern *
pattern_any(const GraphScope *graphs)
{
	Pattern *pattern = palloc0(sizeof(Pattern));

	for (int i = 0; i < QUAD_WIDTH; i++)
		pattern->quad.slot[i] = EMPTY_SLOT;
	pattern->graphs = graphs;
	return pattern;
}

bool
terms_include(const List *terms, Term term)
{
	foreach_item (const Term, member, terms)
	{
		if (term_equals(*member, term))
			return true;
	}
	return false;
}

bool
scope_includes(const GraphScope *scope, Term graph)
{
	if (scope->listed)
		return terms_include(scope->graphs, graph);
	return scope->merged || term_is_bound(graph);
}

Quad
pattern_constants(const Pattern *pattern)
{
	Quad constants;

	for (int i = 0; i < QUAD_WIDTH; i++)
		constants.term[i] = pattern->quad.slot[i].term;
	return constants;
}

static bool
slot_accepts(const Pattern *pattern, const Quad *quad, int position)
{
	Slot slot = pattern->quad.slot[position];
	Term term = quad->term[position];

	if (term_is_bound(slot.term) && !term_equals(slot.term, term))
		return false;
	if (slot.var == NO_VAR)
		return true;
	for (int earlier = 0; earlier < position; earlier++)
	{
		if (pattern->quad.slot[earlier].var == slot.var && !term_equals(quad->term[earlier], term))
			return false;
	}
	foreach_item (const Restriction, restriction, pattern->restrictions)
	{
		if (restriction->var == slot.var && !byte_map_find(restriction->terms, term_span(term)))
			return false;
	}
	return true;
}

bool
pattern_bind(const Pattern *pattern, const Quad *quad, Term *row)
{
	if (!scope_includes(pattern->graphs, quad->term[GRAPH]) ||
	    terms_include(pattern->excluded, quad->term[PREDICATE]))
		return false;
	for (int i = 0; i < QUAD_WIDTH; i++)
	{
		if (!slot_accepts(pattern, quad, i))
			return false;
	}
	for (int i = 0; row && i < QUAD_WIDTH; i++)
	{
		if (pattern->quad.slot[i].var != NO_VAR)
			row[pattern->quad.slot[i].var] = quad->term[i];
	}
	return true;
}
