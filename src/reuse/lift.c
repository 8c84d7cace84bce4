#include "postgres.h"

#include "miscadmin.h"
#include "reuse/lift.h"
#include "reuse/walk.h"

typedef struct Collection
{
	Walker walker;
	List *occurrences;
} Collection;

typedef struct Exposure
{
	Walker walker;
	VarId var;
	const Algebra *keyless;
} Exposure;

static void
collect(Collection *collection, Occurrence occurrence)
{
	if (term_is_bound(*occurrence.term))
		collection->occurrences =
		    lappend(collection->occurrences,
		            memcpy(palloc(sizeof(Occurrence)), &occurrence, sizeof(Occurrence)));
}

static bool
collect_slots(Walker *self, Algebra *pattern)
{
	for (Slot *slot = pattern->quad.slot; slot < pattern->quad.slot + TRIPLE_WIDTH; slot++)
		collect((Collection *) self, (Occurrence){&slot->term, slot, NULL, pattern});
	collect((Collection *) self, (Occurrence){&pattern->name.term, &pattern->name, NULL, NULL});
	return true;
}

static bool
collect_constant(Walker *self, Expression *expression)
{
	if (expression->kind == EX_CONSTANT)
		collect((Collection *) self, (Occurrence){&expression->term, NULL, expression, NULL});
	return true;
}

List *
constant_occurrences(Algebra *pattern)
{
	Collection collection = {{collect_slots, collect_constant}, NIL};

	walk_pattern(&collection.walker, pattern);
	return collection.occurrences;
}

int
find_occurrence(const List *occurrences, const Term *term)
{
	foreach_item (const Occurrence, occurrence, occurrences)
	{
		if (occurrence->term == term)
			return occurrence_index;
	}
	return -1;
}

static bool
has_name(const List *var_names, const char *wanted)
{
	CHECK_FOR_INTERRUPTS();
	foreach_item (const char, name, var_names)
	{
		if (strcmp(name, wanted) == 0)
			return true;
	}
	return false;
}

char *
unused_name(const List *var_names, const char *stem)
{
	char *name = pstrdup(stem);

	for (int number = 2; has_name(var_names, name); number++)
		name = psprintf("%s%d", stem, number);
	return name;
}

VarId
add_variable(SparqlQuery *query, const char *stem)
{
	query->var_names = lappend(query->var_names, unused_name(query->var_names, stem));
	return list_length(query->var_names) - 1;
}

static bool
expose_variable(Walker *self, Algebra *pattern)
{
	const Exposure *exposure = (Exposure *) self;
	bool hides = pattern->kind == ALG_PROJECT ||
	             (pattern->kind == ALG_GROUP && (pattern->vars || pattern == exposure->keyless));

	if (hides && bms_is_member(exposure->var, pattern_mentions(linitial(pattern->inputs))))
		pattern->vars = lcons_int(exposure->var, list_copy(pattern->vars));
	return true;
}

void
lift_constants(Algebra *pattern, const List *occurrences, VarId var, const Algebra *keyless)
{
	Exposure exposure = {{expose_variable, NULL}, var, keyless};

	foreach_item (const Occurrence, occurrence, occurrences)
	{
		if (occurrence->slot)
			*occurrence->slot = slot_of_var(var);
		else
			*occurrence->expression = *expression_variable(var);
	}
	walk_pattern(&exposure.walker, pattern);
}
