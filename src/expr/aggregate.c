#include "postgres.h"

#include "expr/aggregate.h"
#include "miscadmin.h"

static void
concatenate(Accumulator *accumulator, Span separator, Term value, int64 times)
{
	accumulator->spoiled |= term_tag(value) == TAG_BLANK;
	if (!accumulator->text)
		accumulator->text = makeStringInfo();
	for (int64 i = 0; i < times; i++)
	{
		CHECK_FOR_INTERRUPTS();
		if (accumulator->count++ > 0)
			span_append(accumulator->text, separator);
		span_append(accumulator->text, term_text(value));
	}
}

void
accumulate(Accumulator *accumulator, const Aggregate *aggregate, Term value, int64 times)
{
	switch (aggregate->kind)
	{
		case AGGREGATE_COUNT:
			accumulator->count += times;
			break;
		case AGGREGATE_SUM:
		case AGGREGATE_AVG:
			if (!accumulator->sum)
				accumulator->sum = sum_create();
			sum_add(accumulator->sum, value, times);
			break;
		case AGGREGATE_MIN:
		case AGGREGATE_SAMPLE:
			if (!term_is_bound(accumulator->chosen))
				accumulator->chosen = term_copy(value);
			break;
		case AGGREGATE_MAX:
			if (term_is_bound(accumulator->chosen))
				pfree((char *) accumulator->chosen.bytes);
			accumulator->chosen = term_copy(value);
			break;
		case AGGREGATE_GROUP_CONCAT:
			concatenate(accumulator, aggregate->separator, value, times);
			break;
	}
}

Term
accumulated(const Accumulator *accumulator, const Aggregate *aggregate)
{
	switch (aggregate->kind)
	{
		case AGGREGATE_COUNT:
			return term_make_integer(accumulator->count);
		case AGGREGATE_SUM:
			return sum_total(accumulator->sum ? accumulator->sum : sum_create());
		case AGGREGATE_AVG:
			return sum_average(accumulator->sum ? accumulator->sum : sum_create());
		case AGGREGATE_GROUP_CONCAT:
			if (accumulator->spoiled)
				return UNBOUND;
			return term_make(TAG_STRING,
			                 accumulator->text ? span_of_buffer(accumulator->text) : EMPTY_SPAN);
		default:
			return accumulator->chosen;
	}
}
