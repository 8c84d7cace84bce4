/* Visiting every part of a pattern, under EXISTS and in aggregates too. */
#ifndef INCSPARQL_REUSE_WALK_H
#define INCSPARQL_REUSE_WALK_H

#include "algebra/algebra.h"

/* The first member of a struct that holds the visitor's state. Either function may be NULL. */
typedef struct Walker
{
	/* They come before the parts below, which are left out if they return false. */
	bool (*on_pattern)(struct Walker *self, Algebra *pattern);
	bool (*on_expression)(struct Walker *self, Expression *expression);
} Walker;

extern void walk_pattern(Walker *walker, Algebra *pattern);
extern void walk_expression(Walker *walker, Expression *expression);

/* The expressions in the operator itself. */
extern List *own_expressions(const Algebra *pattern);

/* The variables that the operator itself names, outside its expressions. */
extern Bitmapset *own_vars(const Algebra *pattern);

extern Bitmapset *pattern_mentions(Algebra *pattern);
extern Bitmapset *expression_mentions(Expression *expression);

static inline bool
slot_equals(Slot a, Slot b)
{
	return a.var == b.var && term_equals(a.term, b.term);
}

#endif
