/* Arguments and results of SQL-callable functions. */
#ifndef INCSPARQL_BASE_SQL_CALL_H
#define INCSPARQL_BASE_SQL_CALL_H

#include "access/htup_details.h"
#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/tuplestore.h"

#define PG_GETARG_STRING(n) text_to_cstring(PG_GETARG_TEXT_PP(n))

/* Starts a set of rows, or of single values, that is returned all at once. */
static inline ReturnSetInfo *
begin_result_set(FunctionCallInfo fcinfo)
{
	InitMaterializedSRF(fcinfo, MAT_SRF_USE_EXPECTED_DESC);
	return (ReturnSetInfo *) fcinfo->resultinfo;
}

/* For at most eight columns, none of them null. */
static inline void
add_result_row(const ReturnSetInfo *result, Datum *values)
{
	bool nulls[8] = {0};

	tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
}

/* The row (inserted, deleted). */
static inline Datum
counts_row(FunctionCallInfo fcinfo, int64 inserted, int64 deleted)
{
	Datum values[] = {Int64GetDatum(inserted), Int64GetDatum(deleted)};
	bool nulls[2] = {0};
	TupleDesc columns;

	get_call_result_type(fcinfo, NULL, &columns);
	return HeapTupleGetDatum(heap_form_tuple(BlessTupleDesc(columns), values, nulls));
}

#endif
