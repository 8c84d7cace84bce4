#include "postgres.h"

#include "delta/rules.h"
#include "eval/join.h"

typedef struct JoinTerm
{
	Sink changed_input;
	Exec *exec;
	const Op *op;
	int input;
	Sink *output;
} JoinTerm;

static bool
join_change(Sink *self, const Term *row, int64 count)
{
	const JoinTerm *term = (JoinTerm *) self;
	InputSet later_inputs = ~(INPUT_BIT(term->input) - 1);

	return join_others(term->exec, term->op, term->input, row, count, later_inputs, term->output);
}

/* Δ(A₁ ⋈ … ⋈ Aₙ) = Σᵢ A′₁ ⋈ … ⋈ A′ᵢ₋₁ ⋈ ΔAᵢ ⋈ Aᵢ₊₁ ⋈ … ⋈ Aₙ */
void
delta_join(Maintenance *maintenance, const Op *op, Sink *sink)
{
	foreach_item (const Op, input, op->inputs)
	{
		JoinTerm term = {{.emit = join_change}, &maintenance->exec, op, input_index, sink};

		delta(maintenance, input, &term.changed_input);
	}
}
