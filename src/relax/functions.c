/* The SQL function for relaxed queries. */
#include "postgres.h"

#include "base/sql_call.h"
#include "catalog/pg_type_d.h"
#include "eval/json.h"
#include "eval/query.h"
#include "relax/best_first.h"
#include "store/prefixes.h"
#include "term/ntriples.h"
#include "utils/array.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

typedef struct AnswerSet
{
	ReturnSetInfo *result;
	const RelaxedQuery *query;
	SolutionWriter *writer;
} AnswerSet;

static Datum
describe_relaxation(Term constant, Term substitute)
{
	const char *written = term_to_ntriples(constant);

	return CStringGetTextDatum(term_equals(constant, substitute)
	                               ? psprintf("%s dropped", written)
	                               : psprintf("%s -> %s", written, term_to_ntriples(substitute)));
}

static Datum
describe_relaxations(const RelaxedQuery *query, const Term *row)
{
	Datum *texts = palloc(sizeof(Datum) * TRIPLE_WIDTH * query->pattern_count);
	int count = 0;

	foreach_item (const Step, step, query->steps)
	{
		for (int i = 0; i < TRIPLE_WIDTH; i++)
		{
			VarId var = substitute_var(step, i);

			if (var != NO_VAR && term_is_bound(row[var]))
				texts[count++] =
				    describe_relaxation(step->variants->original->quad.slot[i].term, row[var]);
		}
	}
	return PointerGetDatum(construct_array(texts, count, TEXTOID, -1, false, TYPALIGN_INT));
}

static void
add_answer(void *state, double score, const Term *row)
{
	const AnswerSet *set = state;
	const List *vars = set->query->columns;
	Term *columns = palloc(list_length(vars) * sizeof(Term));

	for (int i = 0; i < list_length(vars); i++)
		columns[i] = row[list_nth_int(vars, i)];
	add_result_row(set->result,
	               (Datum[]){Float8GetDatum(score), solution_to_jsonb(set->writer, columns),
	                         describe_relaxations(set->query, row)});
}

static SolutionWriter *
writer_for(const RelaxedQuery *query)
{
	List *names = NIL;

	for (int i = 0; i < list_length(query->columns); i++)
		names =
		    lappend(names, list_nth(query->program->var_names, list_nth_int(query->columns, i)));
	return solution_writer_create(names);
}

PG_FUNCTION_INFO_V1(sparql_relax);
Datum
sparql_relax(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = begin_result_set(fcinfo);
	int max_answers = PG_GETARG_INT32(1);

	if (max_answers < 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		                errmsg("max_answers must not be negative")));
	store_check_readable();

	MemoryContext context =
	    AllocSetContextCreate(CurrentMemoryContext, "incsparql relaxation", ALLOCSET_DEFAULT_SIZES);
	MemoryContext caller = MemoryContextSwitchTo(context);
	const SparqlQuery *written = parse_query(PG_GETARG_STRING(0), &stored_prefixes);
	Store *store = store_open(GetActiveSnapshot());
	const RelaxedQuery *query =
	    relax_query(written, default_graph_setting, PG_GETARG_FLOAT8(2), store);

	find_best_answers(query, store, max_answers, add_answer,
	                  &(AnswerSet){result, query, writer_for(query)});
	store_close(store);
	MemoryContextSwitchTo(caller);
	MemoryContextDelete(context);
	return (Datum) 0;
}
