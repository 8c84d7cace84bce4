/* Running SPARQL updates. */
#ifndef INCSPARQL_EVAL_UPDATE_H
#define INCSPARQL_EVAL_UPDATE_H

#include "algebra/algebra.h"
#include "store/write.h"

/* Carries out an UPDATE_LOAD, SILENT included. The web layer sets it. */
extern void (*run_load)(QuadWriter *writer, const UpdateOperation *load);

/* Each operation sees the effect of those before it, and views are maintained once. */
extern WriteCounts update_run(const SparqlUpdate *update);

#endif
