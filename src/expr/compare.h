/* SPARQL's three-valued logic: comparisons by value, and the effective boolean value. */
#ifndef INCSPARQL_EXPR_COMPARE_H
#define INCSPARQL_EXPR_COMPARE_H

#include "algebra/expression.h"

typedef enum Truth
{
	TRUTH_FALSE,
	TRUTH_TRUE,
	TRUTH_ERROR
} Truth;

static inline Truth
truth_of(bool value)
{
	return value ? TRUTH_TRUE : TRUTH_FALSE;
}

static inline Truth
truth_not(Truth truth)
{
	return truth == TRUTH_ERROR ? TRUTH_ERROR : truth_of(truth == TRUTH_FALSE);
}

/* An unbound term is an error in both. `kind` is one of the six comparisons. */
extern Truth effective_boolean_value(Term term);
extern Truth compare_terms(ExpressionKind kind, Term a, Term b);

#endif
