/* Sequences of terms as bytes: each is counted as in base/bytes.h, empty when unbound. */
#ifndef INCSPARQL_TERM_PACK_H
#define INCSPARQL_TERM_PACK_H

#include "term/term.h"

static inline void
put_term(StringInfo out, Term term)
{
	put_counted(out, (Span){term.bytes, (int) term.size});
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

static inline Quad
unpack_quad(Span bytes)
{
	Quad quad;

	take_terms(&bytes, quad.term, QUAD_WIDTH);
	return quad;
}

#endif
