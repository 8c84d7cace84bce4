#include "postgres.h"

#include <float.h>
#include <math.h>

#include "common/int.h"
#include "utils/builtins.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "expr/exact.h"
#include "expr/sum.h"
#include "term/characters.h"

#define SUM_VERSION 1

/* A longer value spoils the sum, so that no number of additions can overflow numeric. */
#define MAX_ADDEND_DIGITS (MAX_WHOLE_DIGITS - 64)

/* Their order is stored. The first four follow that of the tags. */
typedef enum Counter
{
	INTEGERS,
	DECIMALS,
	FLOATS,
	DOUBLES,
	NOT_NUMBERS,
	PLUS_INFINITIES,
	MINUS_INFINITIES,
	SPOILERS,
	COUNTERS
} Counter;

/* The finite values add up to small + large. */
struct Sum
{
	int64 count[COUNTERS];
	int64 small;
	Numeric large; /* NULL for zero */
};

Sum *
sum_create(void)
{
	return palloc0(sizeof(Sum));
}

static Numeric
multiply(Numeric a, Numeric b)
{
	return numeric_mul_opt_error(a, b, NULL);
}

static Numeric
times_power(Numeric value, int64 base, int exponent)
{
	while (exponent > 0)
	{
		int64 factor = 1;

		for (; exponent > 0 && factor <= PG_INT64_MAX / base; exponent--)
			factor *= base;
		value = multiply(value, int64_to_numeric(factor));
	}
	return value;
}

/* Every digit of it: m * 2^-k is m * 10^-k * 5^k. */
static Numeric
real_to_numeric(double value)
{
	int exponent;
	int64 mantissa = (int64) ldexp(frexp(value, &exponent), DBL_MANT_DIG);

	for (exponent -= DBL_MANT_DIG; exponent < 0 && mantissa % 2 == 0; exponent++)
		mantissa /= 2;
	if (exponent >= 0)
		return times_power(int64_to_numeric(mantissa), 2, exponent);

	Digits digits = exact_from_int64(mantissa);

	return times_power(exact_to_numeric(&digits, exponent), 5, -exponent);
}

static bool
add_small(Sum *sum, const XsdNumber *number, int64 times)
{
	int64 value;

	if (xsd_type_is_real(number->type) || number->digits.fraction.size > 0 ||
	    !digits_to_int64(&number->digits, &value) || pg_mul_s64_overflow(value, times, &value) ||
	    pg_add_s64_overflow(sum->small, value, &value))
		return false;
	sum->small = value;
	return true;
}

static void
add_large(Sum *sum, const XsdNumber *number, int64 times)
{
	static MemoryContext scratch = NULL;

	if (!scratch)
		scratch = AllocSetContextCreate(TopMemoryContext, "incsparql sum", ALLOCSET_DEFAULT_SIZES);

	MemoryContext caller = MemoryContextSwitchTo(scratch);
	Numeric before = sum->large;
	Numeric value = xsd_type_is_real(number->type) ? real_to_numeric(number->real)
	                                               : exact_to_numeric(&number->digits, 0);

	if (times != 1)
		value = multiply(value, int64_to_numeric(times));
	if (before)
		value = numeric_add_opt_error(before, value, NULL);
	MemoryContextSwitchTo(GetMemoryChunkContext(sum));
	sum->large = DatumGetNumeric(datumCopy(NumericGetDatum(value), false, -1));
	if (before)
		pfree(before);
	MemoryContextSwitchTo(caller);
	MemoryContextReset(scratch);
}

void
sum_add(Sum *sum, Term value, int64 times)
{
	XsdNumber number;

	if (!term_is_bound(value) || !xsd_number_read(value, &number) ||
	    !digits_fit_numeric(&number.digits) || number.digits.whole.size > MAX_ADDEND_DIGITS)
	{
		sum->count[SPOILERS] += times;
		return;
	}
	sum->count[number.type - TAG_INTEGER] += times;
	if (isnan(number.real))
		sum->count[NOT_NUMBERS] += times;
	else if (isinf(number.real))
		sum->count[number.real > 0 ? PLUS_INFINITIES : MINUS_INFINITIES] += times;
	else if (!add_small(sum, &number, times))
		add_large(sum, &number, times);
}

/* The finite values' total, with the type that all values promote to. */
static XsdNumber
finite_total(const Sum *sum, TermTag *type)
{
	XsdNumber total = {.type = TAG_DECIMAL};

	*type = TAG_DOUBLE;
	while (*type > TAG_INTEGER && sum->count[*type - TAG_INTEGER] == 0)
		(*type)--;
	total.digits = sum->large ? exact_from_numeric(numeric_add_opt_error(
	                                sum->large, int64_to_numeric(sum->small), NULL))
	                          : exact_from_int64(sum->small);
	return total;
}

static Term
make_result(const Sum *sum, TermTag type, const XsdNumber *finite)
{
	bool plus = sum->count[PLUS_INFINITIES] != 0;
	bool minus = sum->count[MINUS_INFINITIES] != 0;

	if (!xsd_type_is_real(type))
		return xsd_make_exact(type, &finite->digits);
	if (sum->count[NOT_NUMBERS] != 0 || (plus && minus))
		return xsd_make_real(type, NAN);
	if (plus || minus)
		return xsd_make_real(type, plus ? INFINITY : -INFINITY);
	return xsd_make_real(type, xsd_number_to_real(finite, type));
}

Term
sum_total(const Sum *sum)
{
	if (sum->count[SPOILERS] != 0)
		return UNBOUND;

	TermTag type;
	XsdNumber total = finite_total(sum, &type);

	return make_result(sum, type, &total);
}

Term
sum_average(const Sum *sum)
{
	int64 count =
	    sum->count[INTEGERS] + sum->count[DECIMALS] + sum->count[FLOATS] + sum->count[DOUBLES];

	if (sum->count[SPOILERS] != 0)
		return UNBOUND;
	if (count == 0)
		return term_make_integer(0);

	TermTag type;
	XsdNumber total = finite_total(sum, &type);
	Digits divisor = exact_from_int64(count);
	XsdNumber average = {.type = TAG_DECIMAL};

	/* With this many places, the quotient rounds to the same double as the true one. */
	int scale = Min(2 * total.digits.fraction.size + 64, MAX_FRACTION_DIGITS - 1);

	if (xsd_type_is_real(type)
	        ? exact_divide_to_scale(&total.digits, &divisor, scale, &average.digits)
	        : exact_divide(&total.digits, &divisor, &average.digits))
		return make_result(sum, Max(type, TAG_DECIMAL), &average);
	return UNBOUND;
}

/* A version byte, then as decimal text each count with a space after it, and the finite total. */
void
sum_serialize(const Sum *sum, StringInfo out)
{
	TermTag type;
	XsdNumber total = finite_total(sum, &type);

	appendStringInfoChar(out, SUM_VERSION);
	for (int i = 0; i < COUNTERS; i++)
	{
		char digits[MAXINT8LEN + 1];

		appendBinaryStringInfo(out, digits, pg_lltoa(sum->count[i], digits));
		appendStringInfoChar(out, ' ');
	}
	appendStringInfoString(out, digits_to_text(&total.digits));
}

static bool
read_stored(Span bytes, Sum *sum)
{
	XsdNumber number;

	if (bytes.size == 0 || bytes.data[0] != SUM_VERSION)
		return false;
	bytes = span_from(bytes, 1);
	for (int i = 0; i < COUNTERS; i++)
	{
		const char *space = memchr(bytes.data, ' ', bytes.size);
		int size = space ? (int) (space - bytes.data) : 0;

		if (!xsd_number_parse(TAG_INTEGER, span_slice(bytes, 0, size), &number) ||
		    !digits_to_int64(&number.digits, &sum->count[i]))
			return false;
		bytes = span_from(bytes, size + 1);
	}
	if (!xsd_number_parse(TAG_DECIMAL, bytes, &number) || !digits_fit_numeric(&number.digits))
		return false;
	if (!add_small(sum, &number, 1))
		add_large(sum, &number, 1);
	return true;
}

Sum *
sum_deserialize(Span bytes)
{
	Sum *sum = sum_create();

	if (!read_stored(bytes, sum))
		ereport(ERROR, errcode(ERRCODE_DATA_CORRUPTED), errmsg("invalid stored state of a sum"));
	return sum;
}
