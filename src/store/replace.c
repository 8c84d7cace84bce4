#include "postgres.h"

#include "access/xact.h"
#include "base/bag.h"
#include "store/replace.h"
#include "store/scan.h"
#include "term/pack.h"
#include "utils/snapmgr.h"

/* A quad may be given any number of times and is stored at most once, so one sum tells both. */
#define STORED 1
#define GIVEN 2

struct Replacement
{
	Bag *graphs;
	Bag *quads;
	StringInfoData packed;
	Store *store;
};

Replacement *
replacement_begin(void)
{
	Replacement *replacement = palloc0(sizeof(Replacement));

	store_check_readable();
	replacement->graphs = bag_create();
	replacement->quads = bag_create();
	initStringInfo(&replacement->packed);
	return replacement;
}

static void
add_terms(Replacement *replacement, Bag *bag, const Term *terms, int count, int weight)
{
	resetStringInfo(&replacement->packed);
	put_terms(&replacement->packed, terms, count);
	bag_add(bag, span_of_buffer(&replacement->packed), weight);
}

void
replacement_claim(Replacement *replacement, Term graph)
{
	add_terms(replacement, replacement->graphs, &graph, 1, 1);
}

void
replacement_add(Replacement *replacement, const Quad *quad)
{
	replacement_claim(replacement, quad->term[GRAPH]);
	add_terms(replacement, replacement->quads, quad->term, QUAD_WIDTH, GIVEN);
}

static bool
add_stored_quad(void *state, const Quad *quad)
{
	Replacement *replacement = state;

	add_terms(replacement, replacement->quads, quad->term, QUAD_WIDTH, STORED);
	return true;
}

static bool
add_stored_graph(void *state, Span graph, int64 count)
{
	Replacement *replacement = state;
	Quad pattern = {.term[GRAPH] = take_term(&graph)};

	return store_scan(replacement->store, &pattern, IN_ONE_GRAPH, add_stored_quad, replacement);
}

static bool
delete_if_not_given(void *state, Span packed, int64 count)
{
	Quad quad = unpack_quad(packed);

	if (count == STORED)
		writer_delete(state, &quad);
	return true;
}

static bool
insert_if_not_stored(void *state, Span packed, int64 count)
{
	Quad quad = unpack_quad(packed);

	if (count % GIVEN == 0)
		writer_insert(state, &quad);
	return true;
}

void
replacement_end(Replacement *replacement, QuadWriter *writer)
{
	writer_flush(writer);
	CommandCounterIncrement();
	PushActiveSnapshot(GetTransactionSnapshot());
	replacement->store = store_open(GetActiveSnapshot());
	bag_scan(replacement->graphs, add_stored_graph, replacement);
	store_close(replacement->store);
	PopActiveSnapshot();

	bag_scan(replacement->quads, delete_if_not_given, writer);
	bag_scan(replacement->quads, insert_if_not_stored, writer);
	bag_free(replacement->graphs);
	bag_free(replacement->quads);
}
