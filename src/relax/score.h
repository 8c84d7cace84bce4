/* Scores, counted as what an answer loses. Whole numbers make equal scores compare as equal. */
#ifndef INCSPARQL_RELAX_SCORE_H
#define INCSPARQL_RELAX_SCORE_H

#include "term/term.h"

typedef int64 Loss;

/* What a position of similarity 0 loses. Every sum of two depths up to 30 divides it. */
#define FULL_LOSS INT64CONST(2329089562800)

extern double score_of(Loss loss, int pattern_count);

/* The greatest loss that still scores `min_score`. Raises 22023 unless that is from 0 to 1. */
extern Loss loss_allowed(double min_score, int pattern_count);

#endif
