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

extern Span span_trim(Span text); /* without white space at either end */

#endif
