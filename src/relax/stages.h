/* What to do next with a partial answer. All partial answers at the same stage share the choice. */
#ifndef INCSPARQL_RELAX_STAGES_H
#define INCSPARQL_RELAX_STAGES_H

#include "eval/exec.h"
#include "relax/steps.h"

typedef enum Access
{
	BY_TIER,       /* probe for each variant of the tier, and leave the worse tiers for later */
	BY_OPEN_PROBE, /* one probe for this tier and all worse ones */
	BY_DESCRIPTION /* likewise, from the subject's triples, which other steps share */
} Access;

#define STEP_DONE (-1)

typedef struct Stage
{
	int id;
	const int *tiers; /* by step: the best tier that is left to try, or STEP_DONE */
	Loss least_loss;  /* of the steps that are not done */
	Bitmapset *bound;

	/* Set by stage_plan. */
	bool is_planned;
	int step; /* STEP_DONE if all are */
	Access access;
	List *kept;       /* the variables that the step is first to bind, and that matter afterwards */
	List *conditions; /* those that the step lets be decided */
	struct Stage *matched; /* after a match of the step */
	struct Stage *relaxed; /* for the matches in worse tiers; NULL if there are none */
	double probe_cost;     /* of asking the indexes on behalf of one partial answer */
	bool may_load;

	/* What the search has seen here so far. */
	double arrivals;
	double matches;
	double waiting; /* on the agenda */
	double spent;   /* on probes */
} Stage;

typedef struct Stages
{
	Exec *exec;
	const RelaxedQuery *query;
	ByteMap *by_tiers;
	List *by_id;
} Stages;

/* Returns the stage of the empty partial answer. */
extern Stage *stages_begin(Stages *stages, Exec *exec, const RelaxedQuery *query);

extern void stage_plan(Stages *stages, Stage *stage);

#endif
