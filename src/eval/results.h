/* The W3C's result formats. */
#ifndef INCSPARQL_EVAL_RESULTS_H
#define INCSPARQL_EVAL_RESULTS_H

#include "eval/query.h"

/* `name` is that of a format, or its media type. */
extern void write_results(StringInfo out, const PreparedQuery *prepared, const char *name);

#endif
