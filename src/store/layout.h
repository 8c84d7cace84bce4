/* How the quads table and its indexes are laid out. For the store's own files. */
#ifndef INCSPARQL_STORE_LAYOUT_H
#define INCSPARQL_STORE_LAYOUT_H

#include "executor/tuptable.h"
#include "store/catalog.h"
#include "store/scan.h"
#include "utils/relcache.h"

#define QUAD_INDEX_COUNT (QUADS_BY_GRAPH + 1)

/* The positions in the columns of each index. Only QUADS_BY_GRAPH's first is not a hash. */
extern const Position index_positions[QUAD_INDEX_COUNT][QUAD_WIDTH];

/* The leading columns of the index that serves a pattern best. */
typedef struct IndexPrefix
{
	OwnRelation index;
	int length;
} IndexPrefix;

extern IndexPrefix choose_index(const Quad *pattern, GraphChoice graphs);

extern Relation store_table(const Store *store);
extern Relation store_index(Store *store, OwnRelation index);

/* The row that the innermost scan is visiting. */
extern TupleTableSlot *store_current_row(const Store *store);

/* Whether reading the quad may have allocated memory, which release_quad frees. */
extern bool read_quad(TupleTableSlot *row, Quad *quad);
extern void release_quad(TupleTableSlot *row, const Quad *quad);

#endif
