/* Deciding when a stage stops probing the indexes, and reads its tier once for a hash join. */
#ifndef INCSPARQL_RELAX_LOADING_H
#define INCSPARQL_RELAX_LOADING_H

#include "relax/stages.h"

/* Removes the tier's operators that match nothing in the store. */
extern void sift_tier(Exec *exec, Tier *tier);

/* Has the evaluator cache the stage's tier, if that beats the probes of `to_come` more arrivals. */
extern void load_if_worthwhile(Exec *exec, Stage *stage, Tier *tier, const Probe *probe,
                               double to_come);

#endif
