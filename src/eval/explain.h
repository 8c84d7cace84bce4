/* Plans as text for people to read. */
#ifndef INCSPARQL_EVAL_EXPLAIN_H
#define INCSPARQL_EVAL_EXPLAIN_H

#include "eval/plan.h"
#include "syntax/parser.h"

/* The algebra and the plan. */
extern void explain_request(StringInfo out, SparqlRequest request);

/* A tree, with the inputs of each join in their planned order. */
extern void explain_op(StringInfo out, Exec *exec, const Op *op, const Bitmapset *given, int depth);
extern void explain_join_steps(StringInfo out, Exec *exec, const Op *join, const JoinPlan *plan,
                               const Bitmapset *given, int depth);

/* These stay on one line. */
extern void explain_label(StringInfo out, const Op *op, const List *var_names);
extern void explain_pattern(StringInfo out, const Pattern *pattern, const List *var_names);

#endif
