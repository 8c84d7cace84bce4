/* Any text parses or is refused; what parses can be printed; an unparsed query parses again. */
#include "postgres.h"

#include "algebra/print.h"
#include "algebra/unparse.h"
#include "shim/shim.h"
#include "syntax/parser.h"

typedef struct Attempt
{
	const char *text;
	SparqlRequest request;
} Attempt;

static const char *
short_prefixes_exist(void *state, const char *prefix)
{
	return strlen(prefix) <= 3 ? "x:" : NULL;
}

static void
parse(void *state)
{
	Attempt *attempt = state;

	attempt->request = parse_request(attempt->text, &(PrefixSource){short_prefixes_exist, NULL});
}

/* False if the text is refused for its syntax. Reaching a limit ends the run. */
static bool
parses(Attempt *attempt)
{
	int code = shim_try(parse, attempt);

	if (code == ERRCODE_STATEMENT_TOO_COMPLEX)
		PG_RE_THROW();
	if (code != 0 && code != ERRCODE_SYNTAX_ERROR)
		shim_fail("unexpected SQLSTATE", shim_error_message());
	return code == 0;
}

static void
check_projection(const SparqlQuery *query, const SparqlQuery *again, const char *text)
{
	const List *before = query_projection(query)->vars;
	const List *after = query_projection(again)->vars;

	if (query->form != QUERY_SELECT || before == NIL)
		return;
	if (list_length(before) != list_length(after))
		shim_fail("the number of projected variables changed", text);
	for (int i = 0; i < list_length(before); i++)
		if (!var_name_is_invented(list_nth(query->var_names, list_nth_int(before, i))) &&
		    strcmp(list_nth(query->var_names, list_nth_int(before, i)),
		           list_nth(again->var_names, list_nth_int(after, i))) != 0)
			shim_fail("a projected variable changed", text);
}

static void
check_query(const SparqlQuery *query)
{
	Attempt again = {.text = unparse_query(query)};

	if (!parses(&again))
		shim_fail(shim_error_message(), again.text);
	check_projection(query, again.request.query, again.text);
}

/* Edits that no longer fit the clauses of the SELECT that was written. */
static void
check_other_projections(const SparqlQuery *query)
{
	Algebra *projection = query_projection(query);

	projection->vars = NIL;
	check_query(query);
	for (VarId var = list_length(query->var_names) - 1; var >= 0; var--)
		projection->vars = lappend_int(projection->vars, var);
	check_query(query);
}

void
fuzz_one(Span input)
{
	Attempt attempt = {.text = pnstrdup(input.data, input.size)};

	if (!parses(&attempt))
		return;

	const SparqlUpdate *update = attempt.request.update;
	StringInfo out = makeStringInfo();

	if (update != NULL)
		foreach_item (UpdateOperation, operation, update->operations)
			print_update_operation(out, operation, update->var_names, 0);
	else
	{
		print_query(out, attempt.request.query, 0);
		check_query(attempt.request.query);
		check_other_projections(attempt.request.query);
	}
}
