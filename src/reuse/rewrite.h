/* Deciding whether a view's rows answer a query, and what remains to be done with them. */
#ifndef INCSPARQL_REUSE_REWRITE_H
#define INCSPARQL_REUSE_REWRITE_H

#include "reuse/outline.h"

/* A view's query, analysed once for all the queries that are tried on it. */
typedef struct Provider
{
	const Outline *outline;
	List *columns;         /* an integer list of VarId; empty unless it is a SELECT */
	Bitmapset *parameters; /* the columns that may stand for a constant */
} Provider;

typedef struct Rewriting
{
	/* Its first leaf is an ALG_VALUES that stands for the view's rows. */
	SparqlQuery *query;
	List *sources; /* an integer list: the view's column for each variable of that leaf */

	int column_count;
	Term *values;   /* by column: what the rows must have there, or unbound for anything */
	bool filters;   /* the query has conditions that the view does not */
	bool needs_row; /* the rewriting is right only if there is such a row */
} Rewriting;

extern Provider *provider_create(const SparqlQuery *view);

/*
 * NULL if the view cannot answer the query. Both must have a signature and, unless they name a
 * dataset, the same default graph. `bindings` is by VarId, and may be NULL.
 */
extern Rewriting *rewrite_query(const Provider *view, const Outline *query, const Term *bindings);

extern bool same_dataset(const Dataset *a, const Dataset *b);

#endif
