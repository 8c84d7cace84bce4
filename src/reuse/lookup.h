/* Reading the rows of a view's table that have given terms in some columns. */
#ifndef INCSPARQL_REUSE_LOOKUP_H
#define INCSPARQL_REUSE_LOOKUP_H

#include "access/skey.h"
#include "term/term.h"
#include "utils/relcache.h"

typedef struct Lookup
{
	Relation table;
	Relation index; /* NULL to read the whole table */
	ScanKeyData keys[INDEX_MAX_KEYS];
	int key_count;
	const Term *values; /* by column; unbound for anything */
} Lookup;

/* Gets a term for each column, but only those that were asked for. False ends the scan. */
typedef bool (*ColumnsVisitor)(void *state, const Term *columns);

/* Never waits: false if the table is locked, gone or not the current user's to read. */
extern bool lookup_open(Lookup *lookup, Oid table, const Term *values, int column_count);

/* Releases the locks too, so that a later write here cannot deadlock with a DROP elsewhere. */
extern void lookup_close(Lookup *lookup);

/* Reads the active snapshot. `wanted` is an integer list of columns. False if it was ended. */
extern bool lookup_scan(Lookup *lookup, const List *wanted, ColumnsVisitor visit, void *state);

#endif
