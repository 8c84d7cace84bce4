/* Solutions as jsonb: an object from variable name to N-Triples text. */
#ifndef INCSPARQL_EVAL_JSON_H
#define INCSPARQL_EVAL_JSON_H

#include "base/lists.h"
#include "term/term.h"

typedef struct SolutionWriter SolutionWriter;

extern SolutionWriter *solution_writer_create(const List *column_names);
extern Datum solution_to_jsonb(SolutionWriter *writer, const Term *columns);

/* Gives a term for each name. Other keys are passed over, and null is unbound. */
extern Term *solution_from_jsonb(Datum jsonb, const List *names);

#endif
