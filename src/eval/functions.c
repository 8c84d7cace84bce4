/* The SQL functions for queries and updates. */
#include "postgres.h"

#include "base/sql_call.h"
#include "catalog/pg_type_d.h"
#include "eval/explain.h"
#include "eval/json.h"
#include "eval/results.h"
#include "eval/update.h"
#include "store/catalog.h"
#include "store/prefixes.h"
#include "term/sql_value.h"
#include "utils/lsyscache.h"

typedef struct SolutionSet
{
	ReturnSetInfo *result;
	SolutionWriter *writer;
} SolutionSet;

typedef struct TableColumn
{
	int source; /* among the query's columns */
	Oid type;
	int32 typmod;
	bool is_term;
	bool by_cast; /* otherwise by the type's input function */
	FmgrInfo input;
	Oid input_parameter;
} TableColumn;

typedef struct Table
{
	ReturnSetInfo *result;
	TableColumn *columns;
	Datum *values;
	bool *nulls;
} Table;

static const char *const function_for_form[] = {
    [QUERY_SELECT] = "sparql or sparql_table",
    [QUERY_ASK] = "sparql_ask",
    [QUERY_CONSTRUCT] = "sparql_construct",
    [QUERY_DESCRIBE] = "sparql_construct",
};

/* From the arguments (query, bindings). */
static PreparedQuery *
prepare_arguments(FunctionCallInfo fcinfo, QueryForm expected)
{
	const SparqlQuery *query = parse_query(PG_GETARG_STRING(0), &stored_prefixes);

	if (strcmp(function_for_form[query->form], function_for_form[expected]) != 0)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
		                errmsg("this function cannot run a query of that form"),
		                errhint("Use %s.", function_for_form[query->form])));
	return query_prepare(query, PG_ARGISNULL(1) ? 0 : PG_GETARG_DATUM(1));
}

static bool
add_solution(void *state, const Term *columns)
{
	const SolutionSet *set = state;

	add_result_row(set->result, (Datum[]){solution_to_jsonb(set->writer, columns)});
	return true;
}

PG_FUNCTION_INFO_V1(sparql);
Datum
sparql(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = begin_result_set(fcinfo);

	if (!PG_ARGISNULL(0))
	{
		const PreparedQuery *prepared = prepare_arguments(fcinfo, QUERY_SELECT);

		query_run(prepared, add_solution,
		          &(SolutionSet){result, solution_writer_create(prepared->column_names)});
	}
	return (Datum) 0;
}

/* SQL folds unquoted names, so one that differs only in case will do if it is the only one. */
static int
find_variable(const List *names, const char *column)
{
	int found = -1;
	int lookalikes = 0;

	foreach_item (const char, name, names)
	{
		if (strcmp(name, column) == 0)
			return name_index;
		if (pg_strcasecmp(name, column) == 0 && lookalikes++ == 0)
			found = name_index;
	}
	if (lookalikes != 1)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
		                errmsg("the query projects no variable ?%s", column),
		                errhint("Name each column after a projected variable.")));
	return found;
}

static void
plan_column(TableColumn *column, const FormData_pg_attribute *attribute, const List *names)
{
	Oid input;

	column->source = find_variable(names, NameStr(attribute->attname));
	column->type = attribute->atttypid;
	column->typmod = attribute->atttypmod;
	column->is_term = column->type == rdfterm_type();
	column->by_cast = column->typmod < 0 && term_converts_to(column->type);
	getTypeInputInfo(column->type, &input, &column->input_parameter);
	fmgr_info(input, &column->input);
}

static Datum
column_value(TableColumn *column, Term term)
{
	if (column->is_term || column->by_cast)
	{
		if (!term_is_bound(term))
			return (Datum) 0;
		return column->is_term ? term_to_datum(term) : term_to_sql_value(term, column->type);
	}
	return InputFunctionCall(
	    &column->input,
	    term_is_bound(term) ? TextDatumGetCString(term_to_sql_value(term, TEXTOID)) : NULL,
	    column->input_parameter, column->typmod);
}

static bool
add_table_row(void *state, const Term *columns)
{
	const Table *table = state;

	for (int i = 0; i < table->result->setDesc->natts; i++)
	{
		Term term = columns[table->columns[i].source];

		table->values[i] = column_value(&table->columns[i], term);
		table->nulls[i] = !term_is_bound(term);
	}
	tuplestore_putvalues(table->result->setResult, table->result->setDesc, table->values,
	                     table->nulls);
	return true;
}

PG_FUNCTION_INFO_V1(sparql_table);
Datum
sparql_table(PG_FUNCTION_ARGS)
{
	if (get_call_result_type(fcinfo, NULL, NULL) != TYPEFUNC_COMPOSITE)
		ereport(ERROR,
		        (errcode(ERRCODE_SYNTAX_ERROR), errmsg("sparql_table needs a list of columns"),
		         errhint("Write FROM sparql_table(...) AS t(name text, ...).")));

	ReturnSetInfo *result = begin_result_set(fcinfo);

	if (PG_ARGISNULL(0))
		return (Datum) 0;

	const PreparedQuery *prepared = prepare_arguments(fcinfo, QUERY_SELECT);
	int count = result->setDesc->natts;
	Table table = {result, palloc(count * sizeof(TableColumn)), palloc(count * sizeof(Datum)),
	               palloc(count * sizeof(bool))};

	for (int i = 0; i < count; i++)
		plan_column(&table.columns[i], TupleDescAttr(result->setDesc, i), prepared->column_names);
	query_run(prepared, add_table_row, &table);
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(sparql_ask);
Datum
sparql_ask(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	PG_RETURN_BOOL(query_ask(prepare_arguments(fcinfo, QUERY_ASK)));
}

static bool
add_triple(void *state, const Term *columns)
{
	add_result_row(state,
	               (Datum[]){term_to_datum(columns[SUBJECT]), term_to_datum(columns[PREDICATE]),
	                         term_to_datum(columns[OBJECT])});
	return true;
}

PG_FUNCTION_INFO_V1(sparql_construct);
Datum
sparql_construct(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = begin_result_set(fcinfo);

	if (!PG_ARGISNULL(0))
		query_run(prepare_arguments(fcinfo, QUERY_CONSTRUCT), add_triple, result);
	return (Datum) 0;
}

PG_FUNCTION_INFO_V1(sparql_results);
Datum
sparql_results(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0) || PG_ARGISNULL(1))
		PG_RETURN_NULL();

	const SparqlQuery *query = parse_query(PG_GETARG_STRING(0), &stored_prefixes);
	StringInfo out = makeStringInfo();

	write_results(out, query_prepare(query, PG_ARGISNULL(2) ? 0 : PG_GETARG_DATUM(2)),
	              PG_GETARG_STRING(1));
	return span_to_datum(span_of_buffer(out));
}

PG_FUNCTION_INFO_V1(sparql_update);
Datum
sparql_update(PG_FUNCTION_ARGS)
{
	WriteCounts counts = update_run(parse_update(PG_GETARG_STRING(0), &stored_prefixes));

	return counts_row(fcinfo, counts.inserted, counts.deleted);
}

PG_FUNCTION_INFO_V1(sparql_explain);
Datum
sparql_explain(PG_FUNCTION_ARGS)
{
	StringInfo out = makeStringInfo();

	explain_request(out, parse_request(PG_GETARG_STRING(0), &stored_prefixes));
	return span_to_datum(span_slice(span_of_buffer(out), 0, Max(out->len - 1, 0)));
}
