/* The lexical forms of XSD's numbers and booleans. Nothing here raises an error. */
#ifndef INCSPARQL_TERM_XSD_NUMBER_H
#define INCSPARQL_TERM_XSD_NUMBER_H

#include "term/term.h"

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

/* Rounds valid digits, with or without an exponent, to TAG_FLOAT or TAG_DOUBLE. */
extern double xsd_real_from_text(TermTag type, Span text);

extern ShortestDigits xsd_shortest_digits(TermTag type, double value);

/* A finite float or double without an exponent: "100", "0.25". */
extern char *xsd_real_to_plain_text(TermTag type, double value);

/* Canonical forms: "1", "1.0", "1.0E0". An integer drops the fraction. */
extern Term xsd_make_exact(TermTag type, const Digits *digits);
extern Term xsd_make_real(TermTag type, double value);

#endif
