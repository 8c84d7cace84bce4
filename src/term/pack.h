/* Sequences of terms as bytes: each is counted as in base/bytes.h, empty when unbound. */
#ifndef INCSPARQL_TERM_PACK_H
#define INCSPARQL_TERM_PACK_H

#include "term/term.h"

static inline void
put_term(StringInfo out, Term term)
{
	put_counted(out, term_span(term));
}

/* The term points into the span. */
static inline Term
take_term(Span *from)
{
	Span bytes = take_counted(from);

	return bytes.size == 0 ? UNBOUND : term_from_bytes(bytes.data, bytes.size);
}

static inline void
put_terms(StringInfo out, const Term *terms, int count)
{
	for (int i = 0; i < count; i++)
		put_term(out, terms[i]);
}

static inline void
take_terms(Span *from, Term *terms, int count)
{
	for (int i = 0; i < count; i++)
		terms[i] = take_term(from);
}

/* Ends an item whose terms, from `start` on, follow a sort key that cannot be read back. */
static inline void
put_terms_trailer(StringInfo out, int start)
{
	put_uint32(out, out->len - start);
}

static inline Span
trailing_terms(Span item)
{
	Span trailer = span_from(item, item.size - (int) sizeof(uint32));
	int end = item.size - trailer.size;

	return span_slice(item, end - (int) take_uint32(&trailer), end);
}

static inline Quad
unpack_quad(Span bytes)
{
	Quad quad;

	take_terms(&bytes, quad.term, QUAD_WIDTH);
	return quad;
}

#endif
