/*
 * Estimates and join orders. They are made on demand, for an operator and the set of its variables
 * that are given, and are kept for as long as the planner is.
 */
#ifndef INCSPARQL_EVAL_PLAN_H
#define INCSPARQL_EVAL_PLAN_H

#include "eval/exec.h"

/* Costs are in microseconds on a warm cache, roughly. */
#define INDEX_PROBE_COST 1.5
#define INDEX_ROW_COST 0.6
#define CACHE_ROW_COST 0.2
#define SORT_ROW_COST 0.8

/* Estimates stay finite, however many patterns multiply them. */
#define MAX_ESTIMATE 1e100

typedef struct Planner Planner;

/* Bit i stands for an operator's outputs[i]. Later outputs go unplanned. */
typedef uint64 VarMask;

/* Bit i stands for a join's input i. */
typedef uint64 InputSet;

#define INPUT_BIT(i) (UINT64CONST(1) << (i))

typedef struct Estimate
{
	double rows;
	double cost;
} Estimate;

typedef struct JoinStep
{
	int input;
	double rows;      /* for each solution so far */
	List *conditions; /* those that can be decided after this step */
	InputSet rivals;  /* other triple patterns that could take this step, should it meet a hub */

	/* Within one evaluation. */
	uint64 serial;
	int64 calls;
	bool met_hub;
} JoinStep;

/* How to join the inputs that are not done yet. */
typedef struct JoinPlan
{
	struct JoinPlan *next;
	InputSet done;
	int first;   /* the input that must come first, or -1 */
	List *ready; /* the conditions that the done inputs can decide */
	Estimate estimate;
	int step_count;
	JoinStep steps[FLEXIBLE_ARRAY_MEMBER];
} JoinPlan;

typedef struct OpPlan
{
	struct OpPlan *next;
	const Op *op;
	VarMask given;
	Estimate estimate; /* for one probe; see plan_estimate */
	bool is_estimated;
	JoinPlan *joins;

	/* Within one evaluation, by State: see cache.c. */
	uint64 serial;
	double spent[2];
	struct RowCache *caches[2];
} OpPlan;

/* The planner has a memory context of its own, under the current one. */
extern Planner *planner_create(const Program *program);
extern void planner_free(Planner *planner);

extern OpPlan *plan_for_probe(Exec *exec, const Op *op, const Probe *probe);
extern OpPlan *plan_for_vars(Exec *exec, const Op *op, const Bitmapset *vars);

extern Estimate plan_estimate(Exec *exec, OpPlan *plan);
extern Estimate estimate_op(Exec *exec, const Op *op, const Bitmapset *given);

/* The cost of that many probes, by the index or through a cache, whichever is cheaper. */
extern double cost_of_probes(Exec *exec, const Op *op, const Bitmapset *given, double probes);

extern JoinPlan *plan_join(Exec *exec, OpPlan *owner, InputSet done, int first);

/* For the planner's own files. */
extern MemoryContext planner_context(const Planner *planner);
extern Bitmapset *plan_given_vars(const OpPlan *plan);
extern double distinct_terms(Exec *exec, const Op *triple, Position position);

#endif
