/* Hash joins: answering an operator's probes from a table of all its solutions. */
#ifndef INCSPARQL_EVAL_CACHE_H
#define INCSPARQL_EVAL_CACHE_H

#include "eval/exec.h"

typedef struct RowCache RowCache;

/* Counts a probe, and returns a cache to answer it once the probes have cost as much as one. */
extern RowCache *cache_if_worthwhile(Exec *exec, const Op *op, const Probe *probe);

extern bool cache_lookup(Exec *exec, RowCache *cache, const Probe *probe, Sink *sink);
extern void caches_close(Exec *exec);

#endif
