/* The lexical forms of XSD's numbers and booleans. Nothing here raises an error. */
#ifndef INCSPARQL_TERM_XSD_NUMBER_H
#define INCSPARQL_TERM_XSD_NUMBER_H

#include "term/term.h"

/* The range of SQL's numeric. */
#define MAX_WHOLE_DIGITS 131072
#define MAX_FRACTION_DIGITS 16383

/* An integer or decimal of any length. Zero has no digits and is not negative. */
typedef struct Digits
{
	bool negative;
	Span whole;    /* without leading zeroes */
	Span fraction; /* without trailing zeroes */
} Digits;

typedef struct XsdNumber
{
	TermTag type;  /* TAG_INTEGER, also for derived types, to TAG_DOUBLE: the order of promotion */
	Digits digits; /* of an integer or decimal; points into the lexical form */
	double real;   /* of a float or double */
} XsdNumber;

/* The fewest digits that identify a finite float or double: 0.digits times 10^exponent. */
typedef struct ShortestDigits
{
	char digits[32];
	int count; /* 0 for zero */
	int exponent;
} ShortestDigits;

static inline bool
xsd_type_is_real(TermTag type)
{
	return type == TAG_FLOAT || type == TAG_DOUBLE;
}

/* Whether it names xsd:int, xsd:positiveInteger or another type derived from xsd:integer. */
extern bool xsd_is_derived_integer(Span datatype);

/* Whether the term has a numeric datatype, whatever its lexical form. */
extern bool xsd_has_numeric_type(Term term);

/* These give false for any other term or text, and leave no memory allocated. */
extern bool xsd_number_read(Term term, XsdNumber *number);
extern bool xsd_number_parse(TermTag type, Span lexical, XsdNumber *number);
extern bool xsd_boolean_read(Term term, bool *value);
extern bool xsd_boolean_parse(Span lexical, bool *value);

/* The whole part; false if it does not fit. */
extern bool digits_to_int64(const Digits *digits, int64 *value);

extern int digits_compare(const Digits *a, const Digits *b);

/* Valid text without an exponent, which must outlive the result; and back, as in "-1", "0.5". */
extern Digits digits_from_text(const char *string);
extern char *digits_to_text(const Digits *digits);

/* Whether SQL's numeric can hold it. */
static inline bool
digits_fit_numeric(const Digits *digits)
{
	return digits->whole.size <= MAX_WHOLE_DIGITS && digits->fraction.size <= MAX_FRACTION_DIGITS;
}

/* Conversions of any number. Only NaN and the infinities have no digits. */
extern double xsd_number_to_real(const XsdNumber *number, TermTag type);
extern bool xsd_number_to_digits(const XsdNumber *number, Digits *digits);

extern ShortestDigits xsd_shortest_digits(TermTag type, double value);

/* Canonical forms: "1", "1.0", "1.0E0". An integer drops the fraction. */
extern Term xsd_make_exact(TermTag type, const Digits *digits);
extern Term xsd_make_real(TermTag type, double value);

#endif
