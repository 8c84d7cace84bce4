/* Character classes and spans of UTF-8, shared by the readers of terms, Turtle and SPARQL. */
#ifndef INCSPARQL_TERM_CHARACTERS_H
#define INCSPARQL_TERM_CHARACTERS_H

#include "term/term.h"

static inline bool
char_is_digit(uint32 c)
{
	return c >= '0' && c <= '9';
}

static inline bool
char_is_letter(uint32 c)
{
	return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

static inline bool
char_is_space(uint32 c)
{
	return c == ' ' || c == '\t' || c == '\n' || c == '\r';
}

/* Whether UTF-8 can encode it. */
static inline bool
char_is_scalar_value(uint32 c)
{
	return c <= 0x10FFFF && (c < 0xD800 || c > 0xDFFF);
}

static inline bool
char_is_allowed_in_iri(uint32 c)
{
	return c > ' ' && c != '<' && c != '>' && c != '"' && c != '{' && c != '}' && c != '|' &&
	       c != '^' && c != '`' && c != '\\';
}

/* The productions of the same names in Turtle and SPARQL. */
extern bool char_is_pn_chars_base(uint32 c);
extern bool char_is_pn_chars_u(uint32 c);
extern bool char_is_pn_chars(uint32 c);

extern int char_hex_value(uint32 c); /* -1 for any other character */

/* The size of the longest language tag, or blank node label, that starts the text. */
extern int language_tag_size(Span text);
extern int blank_label_size(Span text);
extern bool language_tag_is_valid(Span tag);

/* Reads the character at `offset` and returns its size: 0 at the end and for invalid UTF-8. */
extern int utf8_decode(Span text, int offset, uint32 *c);
extern bool utf8_is_valid(Span text); /* NUL is valid */
extern int utf8_length(Span text);    /* in code points */
extern void utf8_append(StringInfo out, uint32 c);

static inline Span
span_slice(Span text, int start, int end)
{
	return (Span){text.data + start, end - start};
}

static inline Span
span_from(Span text, int start)
{
	return span_slice(text, start, text.size);
}

static inline Span
span_of_buffer(const StringInfoData *buffer)
{
	return (Span){buffer->data, buffer->len};
}

static inline void
span_append(StringInfo out, Span text)
{
	if (text.size > 0)
		appendBinaryStringInfo(out, text.data, text.size);
}

static inline bool
span_starts_with(Span text, Span prefix)
{
	return text.size >= prefix.size &&
	       (prefix.size == 0 || memcmp(text.data, prefix.data, prefix.size) == 0);
}

static inline bool
span_equals(Span a, Span b)
{
	return a.size == b.size && span_starts_with(a, b);
}

static inline bool
span_is(Span text, const char *string)
{
	return span_equals(text, span_of(string));
}

/* By bytes, which in UTF-8 is by code points. Gives -1, 0 or 1. */
static inline int
span_compare(Span a, Span b)
{
	int common = Min(a.size, b.size);
	int order = common > 0 ? memcmp(a.data, b.data, common) : 0;

	if (order == 0)
		order = a.size - b.size;
	return (order > 0) - (order < 0);
}

extern Span span_trim(Span text); /* without white space at either end */

#endif
