/* A query taken apart into what a view must share with it and what can be redone on its rows. */
#ifndef INCSPARQL_REUSE_OUTLINE_H
#define INCSPARQL_REUSE_OUTLINE_H

#include "algebra/algebra.h"

/* Matching recurses once for each operator and expression, so larger queries are left alone. */
#define MAX_OUTLINE_PARTS 1000

/* What generalising, renaming and reordering keep of a query. */
typedef struct Signature
{
	uint32 skeleton; /* of the operators */
	List *constants; /* their hashes, an integer list; a view's are among the query's */
	uint64 filter;   /* a bit for each of those */
} Signature;

typedef struct Outline
{
	const SparqlQuery *query;
	List *var_names; /* the query's, then one for each computed key */

	int64 offset;
	int64 limit;
	bool distinct;
	List *projected; /* an integer list of the variables that the answer depends on */
	List *keys;      /* of OrderKey, as written */
	List *order;     /* the same, but a key that needs an aggregate is one of the extensions */
	Algebra *body;   /* all that is below those */

	List *extensions;    /* the ALG_EXTEND nodes at the top of the body; their order is free */
	Bitmapset *extended; /* the variables that they assign */
	List *conditions;    /* the conjuncts of a filter just below those */
	Algebra *core;       /* all that is below those */
	Algebra *group;      /* the query's own grouping, if it has one */

	Bitmapset *in_scope;          /* of the body */
	Bitmapset *needed;            /* those that `projected` and `order` read */
	const Aggregate **aggregates; /* by the VarId of their results; NULL for other variables */
	bool counts_solutions;        /* it has COUNT(DISTINCT *), which ignores blank nodes */
} Outline;

/* False if the query is too large, or if the order of evaluation shows in its answer. */
extern bool query_signature(const SparqlQuery *query, Signature *signature);

/* Shares the query's nodes, and changes none. */
extern Outline *outline_query(const SparqlQuery *query);

extern bool reads_aggregate(const Outline *outline, const Bitmapset *vars);

/* Puts the outline's modifiers above another body. */
extern Algebra *outline_modifiers(const Outline *outline, Algebra *body);

static inline bool
outline_is_sliced(const Outline *outline)
{
	return outline->offset > 0 || outline->limit != NO_LIMIT;
}

#endif
