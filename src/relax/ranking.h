/* Choosing among the answers of one score, and remembering those that scored better. */
#ifndef INCSPARQL_RELAX_RANKING_H
#define INCSPARQL_RELAX_RANKING_H

#include "eval/exec.h"
#include "relax/steps.h"

typedef struct Ranking Ranking;

/* The row binds the columns and the substitutes. */
typedef void (*RankedVisitor)(void *state, const Term *row);

/* At most `wanted` answers are ever delivered. */
extern Ranking *ranking_create(Exec *exec, const RelaxedQuery *query, int64 wanted);

/* Offers an answer of the current score. */
extern void ranking_add(Ranking *ranking, const Term *row);

/* Whether enough answers have been offered, so that no worse score matters. */
extern bool ranking_is_full(const Ranking *ranking);

/* Whether no answer that has the row's bindings would be delivered. */
extern bool ranking_excludes(Ranking *ranking, const Term *row);

/* Delivers the answers of the current score in order, and moves on to the next score. */
extern void ranking_deliver(Ranking *ranking, RankedVisitor visit, void *state);

#endif
