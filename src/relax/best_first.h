/* Finding the answers of all relaxations of a query in one search. */
#ifndef INCSPARQL_RELAX_BEST_FIRST_H
#define INCSPARQL_RELAX_BEST_FIRST_H

#include "relax/steps.h"

/* The row binds the columns and the substitutes. The current memory context is reset afterwards. */
typedef void (*AnswerVisitor)(void *state, double score, const Term *row);

/* Allocates in the current memory context, which its owner resets afterwards. */
extern void find_best_answers(const RelaxedQuery *query, Store *store, int max_answers,
                              AnswerVisitor visit, void *state);

#endif
