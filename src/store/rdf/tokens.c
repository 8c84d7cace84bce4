/*
 * Splitting a stream into checked tokens. Independent of PostgreSQL.
 *
 * A scanner sees NULs past the end of the window. When it stops near the end, whether content or
 * not, the window is refilled and the token is scanned again.
 */
#include "store/rdf/tokens.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistr.h>

#ifndef LEXER_WINDOW
#define LEXER_WINDOW 65536
#endif

/* No scanner looks further than this past the place where it stops. */
#define LOOKAHEAD 12

#define NOT_A_CHARACTER UINT32_MAX

/* Where a scanner stopped, and why if the token is bad. */
typedef struct Scan
{
	const char *stop;
	int kind;
	const char *cause;
	const char *hint;
	const char *furthest; /* set if it read on and then backed off */
} Scan;

static Scan
good(const char *stop, int kind)
{
	return (Scan){.stop = stop, .kind = kind};
}

static Scan
bad(const char *stop, const char *cause, const char *hint)
{
	return (Scan){.stop = stop, .cause = cause, .hint = hint};
}

static inline bool
is_letter(uint32_t c)
{
	return (c | 0x20) - 'a' < 26;
}

static inline bool
is_digit(uint32_t c)
{
	return c - '0' < 10;
}

static inline bool
is_hex(uint32_t c)
{
	return is_digit(c) || (c | 0x20) - 'a' < 6;
}

static inline bool
is_one_of(char c, const char *set)
{
	return c != '\0' && strchr(set, c) != NULL;
}

/* PN_CHARS_BASE */
static inline bool
is_name_start(uint32_t c)
{
	if (c < 0x80)
		return is_letter(c);
	return (c >= 0xC0 && c <= 0x2FF && c != 0xD7 && c != 0xF7) ||
	       (c >= 0x370 && c <= 0x1FFF && c != 0x37E) || c == 0x200C || c == 0x200D ||
	       (c >= 0x2070 && c <= 0x218F) || (c >= 0x2C00 && c <= 0x2FEF) ||
	       (c >= 0x3001 && c <= 0xD7FF) || (c >= 0xF900 && c <= 0xFDCF) ||
	       (c >= 0xFDF0 && c <= 0xFFFD) || (c >= 0x10000 && c <= 0xEFFFF);
}

static inline bool
is_label_start(uint32_t c)
{
	return is_name_start(c) || is_digit(c) || c == '_';
}

/* PN_CHARS */
static inline bool
is_name_part(uint32_t c)
{
	return is_label_start(c) || c == '-' || c == 0xB7 || (c >= 0x300 && c <= 0x36F) ||
	       c == 0x203F || c == 0x2040;
}

static inline bool
is_iri_ascii(unsigned char c)
{
	static const bool excluded[256] = {
	    [0 ... ' '] = true, ['<'] = true,  ['>'] = true,        ['"'] = true,
	    ['{'] = true,       ['}'] = true,  ['|'] = true,        ['^'] = true,
	    ['`'] = true,       ['\\'] = true, [128 ... 255] = true};

	return !excluded[c];
}

/* Decodes a character and moves past it, unless the bytes are not UTF-8. */
static inline uint32_t
take_character(const char **at)
{
	ucs4_t c = (unsigned char) **at;
	int size = c < 0x80 ? 1 : u8_mbtoucr(&c, (const uint8_t *) *at, 4);

	if (size < 0)
		return NOT_A_CHARACTER;
	*at += size;
	return c;
}

static inline uint32_t
peek_character(const char *at)
{
	return take_character(&at);
}

/* Decodes \uXXXX or \UXXXXXXXX and moves past it, unless it is malformed or no character. */
static uint32_t
take_numeric_escape(const char **at)
{
	const char *p = *at + 1;
	int digits = *p == 'u' ? 4 : *p == 'U' ? 8 : 0;
	uint32_t c = 0;

	for (int i = 1; i <= digits; i++)
	{
		if (!is_hex(p[i]))
			return NOT_A_CHARACTER;
		c = c * 16 + (is_digit(p[i]) ? p[i] - '0' : (p[i] | 0x20) - 'a' + 10);
	}
	if (digits == 0 || c > 0x10FFFF || (c >= 0xD800 && c <= 0xDFFF))
		return NOT_A_CHARACTER;
	*at = p + 1 + digits;
	return c;
}

static Scan
bad_escape(const char *at)
{
	if (at[1] == 'u' || at[1] == 'U')
		return bad(at, "escape names no Unicode character",
		           "Write \\u and four hex digits or \\U and eight, and no surrogates.");
	return bad(at, "invalid escape", "In a string, write a backslash as \\\\.");
}

/* `p` is the inside of a well-formed IRI token. */
static bool
has_scheme(const char *p)
{
	for (bool first = true;; first = false)
	{
		uint32_t c = *p == '\\' ? take_numeric_escape(&p) : (unsigned char) *p++;

		if (!is_letter(c) && (first || !(is_digit(c) || c == '+' || c == '-' || c == '.')))
			return c == ':' && !first;
	}
}

static Scan
scan_iri(const char *start, const char *end)
{
	for (const char *p = start + 1;;)
	{
		while (is_iri_ascii(*p))
			p++;
		if (*p == '>')
			return good(p + 1, has_scheme(start + 1) ? TOKEN_IRI : TOKEN_RELATIVE_IRI);
		if (p == end || *p == '\n' || *p == '\r')
			return bad(p, "IRI has no closing \">\"", NULL);

		const char *at = p;
		uint32_t c = *p == '\\' ? take_numeric_escape(&p) : take_character(&p);

		if (c == NOT_A_CHARACTER && *at == '\\')
			return bad_escape(at);
		if (c == ' ')
			return bad(at, "space in an IRI", "Write a space as %20, or add the missing \">\".");
		if (c == NOT_A_CHARACTER || (c < 0x80 && !is_iri_ascii(c)))
			return bad(at, "character is not allowed in an IRI", "Percent-encode it.");
	}
}

static Scan
scan_string(const char *start, const char *end)
{
	char quote = *start;
	bool is_long = start[1] == quote && start[2] == quote;

	for (const char *p = start + (is_long ? 3 : 1);;)
	{
		while ((signed char) *p >= ' ' && *p != quote && *p != '\\')
			p++;
		if (*p == quote && !is_long)
			return good(p + 1, quote == '"' ? TOKEN_STRING : TOKEN_TURTLE_STRING);
		if (*p == quote && p[1] == quote && p[2] == quote)
			return good(p + 3, TOKEN_TURTLE_STRING);
		if (p == end)
			return (Scan){.stop = start, .cause = "string has no closing quote", .furthest = p};
		if (!is_long && (*p == '\n' || *p == '\r'))
			return bad(p, "line break in a string",
			           "Add the missing quote, or write the line break as \\n.");

		if (*p != '\\')
		{
			if (take_character(&p) == NOT_A_CHARACTER)
				return bad(p, "invalid character", NULL);
		}
		else if (is_one_of(p[1], "tbnrf\"'\\"))
			p += 2;
		else if (take_numeric_escape(&p) == NOT_A_CHARACTER)
			return bad_escape(p);
	}
}

/* Name characters and inner dots; in a local name also colons and escapes. */
static Scan
scan_name(const char *p, int kind)
{
	bool is_local = kind == TOKEN_PREFIXED_NAME;

	for (const char *stop = p;;)
	{
		const char *at = p;
		uint32_t c = take_character(&p);

		if (c == '.')
			continue;
		if (c == NOT_A_CHARACTER)
			return bad(at, "invalid character", NULL);
		if (is_local && c == '%')
		{
			if (!is_hex(p[0]) || !is_hex(p[1]))
				return bad(at, "\"%\" in a name is not followed by two hex digits", NULL);
		}
		else if (is_local && c == '\\')
		{
			if (!is_one_of(*p++, "_~.-!$&'()*+,;=/?#@%"))
				return bad(at, "invalid escape in a name", NULL);
		}
		else if (!is_name_part(c) && !(is_local && c == ':'))
			return (Scan){.stop = stop, .kind = kind, .furthest = at};
		stop = p;
	}
}

static Scan
scan_word_or_prefixed_name(const char *start)
{
	Scan word = scan_name(start, TOKEN_WORD);

	if (word.cause || *word.stop != ':')
		return word;

	const char *local = word.stop + 1;

	if (is_label_start(peek_character(local)) || is_one_of(*local, ":%\\"))
		return scan_name(local, TOKEN_PREFIXED_NAME);
	return good(local, TOKEN_PREFIXED_NAME);
}

static Scan
scan_blank(const char *start)
{
	if (start[1] != ':')
		return bad(start, "\"_\" is not followed by \":\"", NULL);
	if (!is_label_start(peek_character(start + 2)))
		return bad(start + 2, "invalid blank node label", NULL);
	return scan_name(start + 2, TOKEN_BLANK);
}

static Scan
scan_at_word(const char *start)
{
	const char *p = start + 1;

	while (is_letter(*p))
		p++;
	while (p > start + 1 && *p == '-' && (is_letter(p[1]) || is_digit(p[1])))
		for (p++; is_letter(*p) || is_digit(*p);)
			p++;
	if (p == start + 1 || (*p == '_' && p[1] != ':') || (*p == '-' && p[1] != '.'))
		return bad(p, "invalid language tag", "A language tag looks like @en or @en-GB.");
	return good(p, TOKEN_AT_WORD);
}

static const char *
skip_digits(const char *p)
{
	while (is_digit(*p))
		p++;
	return p;
}

static const char *
skip_exponent(const char *p)
{
	if (*p != 'e' && *p != 'E')
		return p;

	const char *digits = p + 1 + (p[1] == '+' || p[1] == '-');

	return is_digit(*digits) ? skip_digits(digits) : p;
}

static Scan
scan_number(const char *start)
{
	const char *digits = start + (*start == '+' || *start == '-');
	const char *p = skip_digits(digits);

	if (*p == '.' && (is_digit(p[1]) || (p > digits && skip_exponent(p + 1) > p + 1)))
		p = skip_digits(p + 1);
	if (p == digits)
		return bad(start, "sign is not followed by a number", NULL);
	return good(skip_exponent(p), TOKEN_NUMBER);
}

static Scan
scan_token(const char *p, const char *end)
{
	switch (*p)
	{
		case '<':
			return scan_iri(p, end);
		case '"':
		case '\'':
			return scan_string(p, end);
		case '_':
			return scan_blank(p);
		case '@':
			return scan_at_word(p);
		case '+':
		case '-':
		case '0' ... '9':
			return scan_number(p);
		case '.':
			return is_digit(p[1]) ? scan_number(p) : good(p + 1, '.');
		case '^':
			return p[1] == '^' ? good(p + 2, '^') : bad(p, "single \"^\"", "Write \"^^\".");
		default:
			break;
	}
	if (p == end)
		return good(p, TOKEN_END);
	if (*p == ':' || is_name_start(peek_character(p)))
		return scan_word_or_prefixed_name(p);
	if (is_one_of(*p, ",;[](){}"))
		return good(p + 1, *p);
	return bad(p, "unexpected character", NULL);
}

/* LF, CRLF and CR each end a line. The byte at `to` must be readable. */
static Place
place_after(Place place, const char *from, const char *to)
{
	if (memchr(from, '\r', to - from) == NULL)
		for (const char *lf; (lf = memchr(from, '\n', to - from)) != NULL; from = lf + 1)
			place = (Place){place.line + 1, 1};
	for (const char *p = from; p < to; p++)
	{
		if (*p == '\n' || (*p == '\r' && p[1] != '\n'))
			place = (Place){place.line + 1, 1};
		else if ((*p & 0xC0) != 0x80)
			place.column++;
	}
	return place;
}

bool
lexer_fail(Lexer *lexer, ProblemKind kind, const char *at, const char *hint, const char *format,
           ...)
{
	Problem *problem = &lexer->problem;
	va_list arguments;

	if (problem->kind != PROBLEM_NONE)
		return false;
	problem->kind = kind;
	problem->place = place_after(lexer->window_place, lexer->window, at);
	problem->hint = hint;
	va_start(arguments, format);
	vsnprintf(problem->cause, sizeof(problem->cause), format, arguments);
	va_end(arguments);
	return false;
}

static bool
fail_scan(Lexer *lexer, Scan scan)
{
	const char *at = scan.stop;
	uint32_t c = peek_character(at);

	if (c == NOT_A_CHARACTER)
		return lexer_fail(lexer, PROBLEM_ENCODING, at, NULL, "0x%02x", (unsigned char) *at);
	if (at == lexer->next + 1 && at[-1] == '<' && c == '<')
		return lexer_fail(lexer, PROBLEM_UNSUPPORTED, at - 1, NULL,
		                  "RDF-star and RDF 1.2 triple terms are not supported");
	if (strstr(scan.cause, "character") == NULL || c == '\\')
		return lexer_fail(lexer, PROBLEM_SYNTAX, at, scan.hint, "%s", scan.cause);
	if (c > ' ' && c < 0x7F)
		return lexer_fail(lexer, PROBLEM_SYNTAX, at, scan.hint, "%s: \"%c\"", scan.cause, (int) c);
	return lexer_fail(lexer, PROBLEM_SYNTAX, at, scan.hint, "%s: U+%04X", scan.cause, c);
}

static bool
needs_refill(const Lexer *lexer, const char *at)
{
	return lexer->end - at < LOOKAHEAD && !lexer->exhausted;
}

static bool
fail_too_long(Lexer *lexer)
{
	return lexer_fail(lexer, PROBLEM_LIMIT, lexer->next, NULL,
	                  "term is longer than the limit of %d MB", RDF_MAX_TERM_MEGABYTES);
}

/* Drops what has been read, and at least doubles what has not, so that rescans stay linear. */
static bool
refill(Lexer *lexer)
{
	size_t size = lexer->end - lexer->next;

	if (size > RDF_MAX_TERM_BYTES + LOOKAHEAD)
		return fail_too_long(lexer);
	lexer->window_place = place_after(lexer->window_place, lexer->window, lexer->next);
	memmove(lexer->window, lexer->next, size);
	lexer->next = lexer->window;
	if (size > lexer->capacity / 2)
	{
		char *larger = realloc(lexer->window, lexer->capacity * 2 + LOOKAHEAD);

		if (larger == NULL)
			return lexer_fail(lexer, PROBLEM_MEMORY, lexer->window, NULL, "out of memory");
		lexer->next = lexer->window = larger;
		lexer->capacity *= 2;
	}
	while (size < lexer->capacity && !lexer->exhausted)
	{
		size_t more = lexer->read(lexer->read_state, lexer->window + size, lexer->capacity - size);

		lexer->exhausted = more == 0;
		size += more;
	}
	memset(lexer->window + size, 0, LOOKAHEAD);
	lexer->end = lexer->window + size;
	return true;
}

static bool
skip_space_and_comments(Lexer *lexer, bool *saw_line_end)
{
	for (bool in_comment = false;;)
	{
		if (needs_refill(lexer, lexer->next) && !refill(lexer))
			return false;

		char c = *lexer->next;

		if (c == '\n' || c == '\r')
		{
			*saw_line_end = true;
			in_comment = false;
		}
		else if (c == '#')
			in_comment = true;
		else if (c != ' ' && c != '\t' && (!in_comment || lexer->next == lexer->end))
			return true;
		if (take_character(&lexer->next) == NOT_A_CHARACTER)
			return fail_scan(lexer, bad(lexer->next, "invalid character", NULL));
	}
}

bool
lexer_next(Lexer *lexer, Token *token)
{
	token->starts_line = false;
	if (!skip_space_and_comments(lexer, &token->starts_line))
		return false;

	Scan scan = scan_token(lexer->next, lexer->end);

	while (needs_refill(lexer, scan.furthest ? scan.furthest : scan.stop))
	{
		if (!refill(lexer))
			return false;
		scan = scan_token(lexer->next, lexer->end);
	}
	if (scan.cause)
		return fail_scan(lexer, scan);
	token->kind = scan.kind;
	token->text = lexer->next;
	token->size = scan.stop - lexer->next;
	if (token->size > RDF_MAX_TERM_BYTES)
		return fail_too_long(lexer);
	lexer->next = scan.stop;
	return true;
}

bool
lexer_init(Lexer *lexer, ReadBytes read, void *state)
{
	char *window = calloc(LEXER_WINDOW + LOOKAHEAD, 1);

	*lexer = (Lexer){.read = read,
	                 .read_state = state,
	                 .window = window,
	                 .capacity = LEXER_WINDOW,
	                 .next = window,
	                 .end = window,
	                 .window_place = {1, 1}};
	return window != NULL;
}

void
lexer_release(Lexer *lexer)
{
	free(lexer->window);
}
