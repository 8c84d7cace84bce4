/* Extending a partial answer by one step. */
#ifndef INCSPARQL_RELAX_MATCHES_H
#define INCSPARQL_RELAX_MATCHES_H

#include "relax/descriptions.h"
#include "relax/stages.h"

/* The row has the step's variables and substitutes added, and lasts as long as the call. */
typedef void (*MatchVisitor)(void *state, const Term *row, Loss loss);

typedef struct Matcher
{
	Exec *exec;
	const RelaxedQuery *query;
	Descriptions *descriptions;
} Matcher;

/*
 * Visits the best match of the stage's step for each way to bind its variables, though perhaps
 * worse ones too. Returns whether the tiers after the stage's own may have more to offer.
 */
extern bool match_step(const Matcher *matcher, const Stage *stage, const Term *row,
                       MatchVisitor visit, void *state);

#endif
