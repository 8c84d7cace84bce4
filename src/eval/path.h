#ifndef INCSPARQL_EVAL_PATH_H
#define INCSPARQL_EVAL_PATH_H

#include "eval/search.h"

extern bool eval_path(Exec *exec, const Op *op, const Probe *probe, Sink *sink);

/* Emits the pair that a search in that direction found. */
extern bool emit_path(const Terrain *terrain, const Probe *probe, bool backward, Term origin,
                      Term end, int64 count, Sink *sink);

/* Whether both ends are the same variable. */
extern bool path_is_cycle(const Op *path);

#endif
