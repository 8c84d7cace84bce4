/* A set of quads, described by what they must look like. */
#ifndef INCSPARQL_ALGEBRA_PATTERN_H
#define INCSPARQL_ALGEBRA_PATTERN_H

#include "algebra/algebra.h"
#include "base/byte_map.h"

/* The graphs that a pattern reads. */
typedef struct GraphScope
{
	bool merged;  /* as one graph; otherwise named graphs, each by itself */
	bool listed;  /* only `graphs`; otherwise all */
	List *graphs; /* of Term *; an unbound one is the stored default graph */
} GraphScope;

/* One conjunct of a filter. */
typedef struct Condition
{
	Expression *expression;
	Bitmapset *vars; /* all that it mentions, under EXISTS too */
	List *exists;    /* its EX_EXISTS expressions */
	bool unstable;   /* it may answer differently when asked again */
} Condition;

/* A variable that VALUES elsewhere limits to these terms. */
typedef struct Restriction
{
	VarId var;
	ByteMap *terms; /* keyed by their bytes */
} Restriction;

typedef struct Pattern
{
	QuadPattern quad; /* a slot may have both a variable and the term that it must be */
	const GraphScope *graphs;
	List *excluded;     /* predicates, of Term * */
	List *restrictions; /* of Restriction */
	List *conditions;   /* of Condition, on its own variables alone */
} Pattern;

/* Whether only the same term is = to this one. */
static inline bool
equals_only_itself(Term term)
{
	return term_tag(term) <= TAG_STRING;
}

/* Whether the condition is ?a = ?b or sameTerm(?a, ?b), and if so its two variables. */
extern bool condition_equates(const Condition *condition, VarId *vars);

extern Pattern *pattern_any(const GraphScope *graphs);

extern bool scope_includes(const GraphScope *scope, Term graph);
extern bool terms_include(const List *terms, Term term);

/* The pattern's constants. */
extern Quad pattern_constants(const Pattern *pattern);

/*
 * Whether the quad fits everything but the pattern's conditions. If so, and `row` is not NULL,
 * binds the pattern's variables there.
 */
extern bool pattern_bind(const Pattern *pattern, const Quad *quad, Term *row);

#endif
