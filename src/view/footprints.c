/* A pattern is filed under its constants. A quad tries each combination of positions in use. */
#include "postgres.h"

#include "expr/evaluate.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"
#include "view/footprints.h"

typedef struct Key
{
	uint32 positions;
	uint32 hashes[QUAD_WIDTH];
} Key;

typedef struct Footprint
{
	struct Footprint *next;
	View *view;
	const Pattern *pattern;
} Footprint;

struct FootprintIndex
{
	ByteMap *by_key;
	uint32 position_sets; /* bit n says that some key's `positions` is n */
	MemoryContext scratch;
};

static Key
key_of(const Quad *quad, uint32 positions)
{
	Key key = {.positions = positions};

	for (int i = 0; i < QUAD_WIDTH; i++)
		key.hashes[i] = positions & (1U << i) ? quad->term[i].hash : 0;
	return key;
}

static Span
key_bytes(const Key *key)
{
	return (Span){(const char *) key, sizeof(Key)};
}

static void
add_pattern(FootprintIndex *index, View *view, const Pattern *pattern)
{
	Quad constants = pattern_constants(pattern);
	uint32 positions = 0;

	for (int i = 0; i < QUAD_WIDTH; i++)
		positions |= (uint32) term_is_bound(constants.term[i]) << i;
	if (pattern->graphs->listed && list_length(pattern->graphs->graphs) == 1)
	{
		constants.term[GRAPH] = *(Term *) linitial(pattern->graphs->graphs);
		positions |= 1U << GRAPH;
	}

	Key key = key_of(&constants, positions);
	ByteEntry *entry = byte_map_enter(index->by_key, key_bytes(&key));
	Footprint *footprint = palloc(sizeof(Footprint));

	*footprint = (Footprint){entry->value, view, pattern};
	entry->value = footprint;
	index->position_sets |= 1U << positions;
}

FootprintIndex *
footprint_index_create(const List *views)
{
	FootprintIndex *index = palloc0(sizeof(FootprintIndex));

	index->by_key = byte_map_create();
	index->scratch = AllocSetContextCreate(CurrentMemoryContext, "incsparql footprint test",
	                                       ALLOCSET_SMALL_SIZES);
	foreach_item (View, view, views)
	{
		foreach_item (const Pattern, pattern, view->footprint)
			add_pattern(index, view, pattern);
	}
	return index;
}

static bool
unifies(const FootprintIndex *index, const Footprint *footprint, const Quad *quad)
{
	if (footprint->pattern->conditions == NIL)
		return pattern_bind(footprint->pattern, quad, NULL);

	MemoryContext caller = MemoryContextSwitchTo(index->scratch);
	Term *row = palloc0(list_length(footprint->view->program->var_names) * sizeof(Term));
	bool holds = pattern_bind(footprint->pattern, quad, row);

	foreach_item (const Condition, condition, footprint->pattern->conditions)
		holds = holds && expression_holds(condition->expression, &(ExpressionScope){.row = row});
	MemoryContextSwitchTo(caller);
	MemoryContextReset(index->scratch);
	return holds;
}

bool
footprint_index_match(const FootprintIndex *index, const Quad *quad, ViewVisitor visit, void *state)
{
	for (uint32 rest = index->position_sets; rest; rest &= rest - 1)
	{
		Key key = key_of(quad, pg_rightmost_one_pos32(rest));
		const ByteEntry *entry = byte_map_find(index->by_key, key_bytes(&key));

		for (const Footprint *footprint = entry ? entry->value : NULL; footprint;
		     footprint = footprint->next)
		{
			if (unifies(index, footprint, quad) && !visit(state, footprint->view))
				return false;
		}
	}
	return true;
}
