/*
 * One RDF term.
 *
 * The encoding is a stored format (version 1): a tag byte, then
 *
 *   blank node, IRI, string, tagged XSD type    the label, IRI or lexical form
 *   language string                             lower-case language, NUL, lexical form
 *   any other datatype                          datatype IRI, NUL, lexical form
 *
 * Text is valid UTF-8, and only a lexical form may hold NUL. Each term has exactly one encoding,
 * so term identity is byte equality. Tags from 128 up are kept for later versions.
 */
#ifndef INCSPARQL_TERM_TERM_H
#define INCSPARQL_TERM_TERM_H

#include "base/bytes.h"

#define XSD_NAMESPACE "http://www.w3.org/2001/XMLSchema#"
#define RDF_NAMESPACE "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
#define RDFS_NAMESPACE "http://www.w3.org/2000/01/rdf-schema#"
#define OWL_NAMESPACE "http://www.w3.org/2002/07/owl#"

/* These numbers are stored. A datatype that is TAG_OTHER today must stay so. */
typedef enum TermTag
{
	TAG_BLANK = 1,
	TAG_IRI = 2,
	TAG_STRING = 3,
	TAG_LANG_STRING = 4,
	TAG_OTHER = 5,
	TAG_BOOLEAN = 6,
	TAG_INTEGER = 7,
	TAG_DECIMAL = 8,
	TAG_FLOAT = 9,
	TAG_DOUBLE = 10,
	TAG_DATE_TIME = 11,
	TAG_DATE = 12
} TermTag;

/* Passed by value; it points at bytes that it does not own. All zeroes means unbound. */
typedef struct Term
{
	const char *bytes;
	uint32 size;
	uint32 hash; /* the low half of XXH3-64 of the bytes; indexes store it */
} Term;

#define UNBOUND ((Term){NULL, 0, 0})

/* Positions in a quad. An unbound graph is the stored default graph. */
typedef enum Position
{
	SUBJECT,
	PREDICATE,
	OBJECT,
	GRAPH
} Position;

#define QUAD_WIDTH 4
#define TRIPLE_WIDTH 3

typedef struct Quad
{
	Term term[QUAD_WIDTH];
} Quad;

static inline bool
term_is_bound(Term term)
{
	return term.bytes != NULL;
}

/* Identity. Two unbound terms are equal. */
static inline bool
term_equals(Term a, Term b)
{
	return a.hash == b.hash && a.size == b.size &&
	       (a.bytes == b.bytes || (a.bytes && b.bytes && memcmp(a.bytes, b.bytes, a.size) == 0));
}

/* The term must be bound, here and in every accessor below. */
static inline TermTag
term_tag(Term term)
{
	return (TermTag) term.bytes[0];
}

static inline bool
term_is_literal(Term term)
{
	return term_tag(term) >= TAG_STRING;
}

/* The tag of a literal that has this datatype and no language. */
extern TermTag datatype_tag(Span datatype);

static inline Span
term_span(Term term)
{
	return (Span){term.bytes, (int) term.size};
}

/* Wraps bytes that are already encoded, without copying them. */
extern Term term_from_bytes(const char *bytes, uint32 size);

/* Constructors allocate in the current memory context and trust their text. */
extern Term term_make(TermTag tag, Span text); /* any tag but TAG_LANG_STRING and TAG_OTHER */
extern Term term_make_iri(const char *iri);
extern Term term_make_lang_string(Span lexical, Span language);
extern Term term_make_typed(Span lexical, Span datatype);
extern Term term_make_integer(int64 value);
extern Term term_make_boolean(bool value); /* allocates nothing */
extern Term term_copy(Term term);          /* unbound stays unbound */

extern Span term_text(Term term);     /* the label, IRI or lexical form */
extern Span term_language(Term term); /* empty unless a language string */
extern Span term_datatype(Term term); /* empty unless a literal */

/* The result points into the datum, or into a detoasted copy in the current memory context. */
extern Term term_from_datum(Datum datum);
extern Datum term_to_datum(Term term);

#define PG_GETARG_TERM(n) term_from_datum(PG_GETARG_DATUM(n))
#define PG_RETURN_TERM(term) return term_to_datum(term)

#endif
