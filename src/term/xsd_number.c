#include "postgres.h"

#include <float.h>
#include <math.h>

#include "common/int.h"
#include "common/shortest_dec.h"

#include "term/characters.h"
#include "term/xsd_number.h"

typedef struct DerivedInteger
{
	const char *name;
	const char *least; /* NULL if there is no bound */
	const char *greatest;
} DerivedInteger;

static const DerivedInteger derived_integers[] = {
    {"int", "-2147483648", "2147483647"},
    {"long", "-9223372036854775808", "9223372036854775807"},
    {"nonNegativeInteger", "0", NULL},
    {"positiveInteger", "1", NULL},
    {"short", "-32768", "32767"},
    {"byte", "-128", "127"},
    {"unsignedLong", "0", "18446744073709551615"},
    {"unsignedInt", "0", "4294967295"},
    {"unsignedShort", "0", "65535"},
    {"unsignedByte", "0", "255"},
    {"nonPositiveInteger", NULL, "0"},
    {"negativeInteger", NULL, "-1"},
};

static const DerivedInteger *
find_derived_integer(Span datatype)
{
	Span prefix = span_of(XSD_NAMESPACE);

	if (!span_starts_with(datatype, prefix))
		return NULL;
	for (size_t i = 0; i < lengthof(derived_integers); i++)
		if (span_is(span_from(datatype, prefix.size), derived_integers[i].name))
			return &derived_integers[i];
	return NULL;
}

bool
xsd_is_derived_integer(Span datatype)
{
	return find_derived_integer(datatype) != NULL;
}

bool
xsd_has_numeric_type(Term term)
{
	TermTag tag = term_tag(term);

	if (tag == TAG_OTHER)
		return xsd_is_derived_integer(term_datatype(term));
	return tag >= TAG_INTEGER && tag <= TAG_DOUBLE;
}

static int
skip_digits(Span text, int offset)
{
	while (offset < text.size && char_is_digit(text.data[offset]))
		offset++;
	return offset;
}

/* Returns the size of the number that starts the text, or 0. */
static int
scan_digits(Span text, bool allow_point, Digits *digits)
{
	int start = text.size > 0 && (text.data[0] == '+' || text.data[0] == '-');
	int end = skip_digits(text, start);
	Span whole = span_slice(text, start, end);
	Span fraction = span_slice(text, end, end);

	if (allow_point && end < text.size && text.data[end] == '.')
	{
		fraction = span_slice(text, end + 1, skip_digits(text, end + 1));
		end += fraction.size + 1;
	}
	if (whole.size + fraction.size == 0)
		end = 0;
	while (whole.size > 0 && whole.data[0] == '0')
		whole = span_from(whole, 1);
	while (fraction.size > 0 && fraction.data[fraction.size - 1] == '0')
		fraction.size--;
	*digits = (Digits){whole.size + fraction.size > 0 && text.data[0] == '-', whole, fraction};
	return end;
}

Digits
digits_from_text(const char *string)
{
	Digits digits;

	scan_digits(span_of(string), true, &digits);
	return digits;
}

char *
digits_to_text(const Digits *digits)
{
	Span whole = digits->whole.size > 0 ? digits->whole : span_of("0");
	char *string = palloc((Size) whole.size + digits->fraction.size + sizeof("-."));
	char *end = string;

	if (digits->negative)
		*end++ = '-';
	memcpy(end, whole.data, whole.size);
	end += whole.size;
	if (digits->fraction.size > 0)
	{
		*end++ = '.';
		memcpy(end, digits->fraction.data, digits->fraction.size);
		end += digits->fraction.size;
	}
	*end = '\0';
	return string;
}

int
digits_compare(const Digits *a, const Digits *b)
{
	if (a->negative != b->negative)
		return a->negative ? -1 : 1;

	int order = a->whole.size - b->whole.size;

	if (order == 0)
		order = span_compare(a->whole, b->whole);
	if (order == 0)
		order = span_compare(a->fraction, b->fraction);
	return a->negative ? -order : order;
}

static int
compare_with_bound(const Digits *digits, const char *string)
{
	Digits bound = digits_from_text(string);

	return digits_compare(digits, &bound);
}

/* Rounds valid digits, with or without an exponent, to TAG_FLOAT or TAG_DOUBLE. */
static double
real_from_text(TermTag type, Span text)
{
	char small[64];
	char *string = text.size < (int) sizeof(small) ? small : palloc((Size) text.size + 1);

	memcpy(string, text.data, text.size);
	string[text.size] = '\0';

	/* A backend's LC_NUMERIC is always C. As in XSD, overflow gives infinity. */
	double value = type == TAG_FLOAT ? strtof(string, NULL) : strtod(string, NULL);

	if (string != small)
		pfree(string);
	return value;
}

static bool
is_real_syntax(Span text)
{
	Digits ignored;
	int size = scan_digits(text, true, &ignored);

	if (size == 0)
		return span_is(text, "INF") || span_is(text, "-INF") || span_is(text, "+INF") ||
		       span_is(text, "NaN");
	if (size == text.size)
		return true;

	Span exponent = span_from(text, size + 1);

	return (text.data[size] == 'e' || text.data[size] == 'E') && exponent.size > 0 &&
	       scan_digits(exponent, false, &ignored) == exponent.size;
}

bool
xsd_number_parse(TermTag type, Span lexical, XsdNumber *number)
{
	*number = (XsdNumber){.type = type};
	if (lexical.size == 0)
		return false;
	if (!xsd_type_is_real(type))
		return scan_digits(lexical, type == TAG_DECIMAL, &number->digits) == lexical.size;
	if (!is_real_syntax(lexical))
		return false;
	number->real = real_from_text(type, lexical);
	return true;
}

bool
xsd_number_read(Term term, XsdNumber *number)
{
	TermTag tag = term_tag(term);

	if (tag >= TAG_INTEGER && tag <= TAG_DOUBLE)
		return xsd_number_parse(tag, term_text(term), number);
	if (tag != TAG_OTHER)
		return false;

	const DerivedInteger *type = find_derived_integer(term_datatype(term));

	return type && xsd_number_parse(TAG_INTEGER, term_text(term), number) &&
	       (!type->least || compare_with_bound(&number->digits, type->least) >= 0) &&
	       (!type->greatest || compare_with_bound(&number->digits, type->greatest) <= 0);
}

bool
xsd_boolean_parse(Span lexical, bool *value)
{
	*value = span_is(lexical, "true") || span_is(lexical, "1");
	return *value || span_is(lexical, "false") || span_is(lexical, "0");
}

bool
xsd_boolean_read(Term term, bool *value)
{
	return term_tag(term) == TAG_BOOLEAN && xsd_boolean_parse(term_text(term), value);
}

bool
digits_to_int64(const Digits *digits, int64 *value)
{
	int sign = digits->negative ? -1 : 1;

	*value = 0;
	for (int i = 0; i < digits->whole.size; i++)
		if (pg_mul_s64_overflow(*value, 10, value) ||
		    pg_add_s64_overflow(*value, sign * (digits->whole.data[i] - '0'), value))
			return false;
	return true;
}

/* Reads what printf or PostgreSQL's shortest output wrote. */
static ShortestDigits
read_printed(const char *printed)
{
	ShortestDigits result = {0};
	bool after_point = false;

	for (; *printed && *printed != 'e'; printed++)
	{
		if (*printed == '.')
			after_point = true;
		else if (*printed == '0' && result.count == 0)
			result.exponent -= after_point;
		else
		{
			result.digits[result.count++] = *printed;
			result.exponent += !after_point;
		}
	}
	if (*printed == 'e')
		result.exponent += (int) strtol(printed + 1, NULL, 10);
	while (result.count > 0 && result.digits[result.count - 1] == '0')
		result.digits[--result.count] = '\0';
	return result;
}

ShortestDigits
xsd_shortest_digits(TermTag type, double value)
{
	char printed[32];
	int certain = type == TAG_FLOAT ? FLT_DIG : DBL_DIG;

	value = fabs(value);
	if (type == TAG_FLOAT)
		float_to_shortest_decimal_buf((float) value, printed);
	else
		double_to_shortest_decimal_buf(value, printed);

	ShortestDigits result = read_printed(printed);

	/* PostgreSQL passes over digits that lie halfway between two values, such as 1e23. */
	for (int count = certain; result.exponent > certain && count < result.count; count++)
	{
		snprintf(printed, sizeof(printed), "%.*e", count - 1, value);
		if (real_from_text(type, span_of(printed)) == value)
			return read_printed(printed);
	}
	return result;
}

static char *
shortest_without_exponent(TermTag type, double value)
{
	ShortestDigits shortest = xsd_shortest_digits(type, value);
	char *text = palloc(abs(shortest.exponent) + shortest.count + sizeof("-0."));
	char *end = text;

	if (value < 0)
		*end++ = '-';
	for (int i = Min(shortest.exponent - 1, 0); i < Max(shortest.count, shortest.exponent); i++)
	{
		if (i == shortest.exponent)
			*end++ = '.';
		*end++ = (char) (i >= 0 && i < shortest.count ? shortest.digits[i] : '0');
	}
	*end = '\0';
	return text;
}

double
xsd_number_to_real(const XsdNumber *number, TermTag type)
{
	int64 integer;

	if (xsd_type_is_real(number->type))
		return type == TAG_FLOAT ? (float) number->real : number->real;
	if (number->digits.fraction.size == 0 && digits_to_int64(&number->digits, &integer))
		return type == TAG_FLOAT ? (float) integer : (double) integer;
	return real_from_text(type, span_of(digits_to_text(&number->digits)));
}

bool
xsd_number_to_digits(const XsdNumber *number, Digits *digits)
{
	if (!xsd_type_is_real(number->type))
		*digits = number->digits;
	else if (!isfinite(number->real))
		return false;
	else if (number->real == floor(number->real))
		*digits = digits_from_text(psprintf("%.0f", number->real));
	else
		*digits = digits_from_text(shortest_without_exponent(number->type, number->real));
	return true;
}

Term
xsd_make_exact(TermTag type, const Digits *digits)
{
	Span whole = digits->whole.size > 0 ? digits->whole : span_of("0");
	Span fraction = digits->fraction.size > 0 ? digits->fraction : span_of("0");
	char *bytes = palloc((Size) whole.size + fraction.size + 3);
	int size = 0;

	bytes[size++] = (char) type;
	if (digits->negative && (type == TAG_DECIMAL || digits->whole.size > 0))
		bytes[size++] = '-';
	memcpy(bytes + size, whole.data, whole.size);
	size += whole.size;
	if (type == TAG_DECIMAL)
	{
		bytes[size++] = '.';
		memcpy(bytes + size, fraction.data, fraction.size);
		size += fraction.size;
	}
	return term_from_bytes(bytes, size);
}

Term
xsd_make_real(TermTag type, double value)
{
	if (isnan(value))
		return term_make(type, span_of("NaN"));
	if (isinf(value))
		return term_make(type, span_of(value < 0 ? "-INF" : "INF"));
	if (value == 0)
		return term_make(type, span_of(signbit(value) ? "-0.0E0" : "0.0E0"));

	ShortestDigits shortest = xsd_shortest_digits(type, value);
	char text[48];

	snprintf(text, sizeof(text), "%s%c.%sE%d", value < 0 ? "-" : "", shortest.digits[0],
	         shortest.count > 1 ? shortest.digits + 1 : "0", shortest.exponent - 1);
	return term_make(type, span_of(text));
}
