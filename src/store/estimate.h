/*
 * Statistics read straight from the indexes, so that they are never out of date and need no
 * ANALYZE. They count dead rows too.
 */
#ifndef INCSPARQL_STORE_ESTIMATE_H
#define INCSPARQL_STORE_ESTIMATE_H

#include "store/scan.h"

/* About how many quads store_scan would look at. Costs about as much as one probe. */
extern double store_estimate_count(Store *store, const Quad *pattern, GraphChoice graphs);

/* About how many different terms the matches in all graphs have at an open position. */
extern double store_estimate_distinct(Store *store, const Quad *pattern, Position position);

#endif
