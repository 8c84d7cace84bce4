#include "postgres.h"

#include <math.h>

#include "relax/score.h"

static double
greatest_loss(int pattern_count)
{
	return (double) FULL_LOSS * TRIPLE_WIDTH * pattern_count;
}

double
score_of(Loss loss, int pattern_count)
{
	double greatest = greatest_loss(pattern_count);

	return loss == 0 ? 1 : (greatest - (double) loss) / greatest;
}

Loss
loss_allowed(double min_score, int pattern_count)
{
	if (isnan(min_score) || min_score < 0 || min_score > 1)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		                errmsg("min_score must be between 0 and 1")));

	/* Bisection agrees with score_of in the last bit, so a reported score can be passed back. */
	Loss low = 0;
	Loss high = (Loss) fmin(greatest_loss(pattern_count), (double) (PG_INT64_MAX / 4));

	while (low < high)
	{
		Loss middle = high - (high - low) / 2;

		if (score_of(middle, pattern_count) >= min_score)
			low = middle;
		else
			high = middle - 1;
	}
	return low;
}
