#include "postgres.h"

#include "mb/pg_wchar.h"

#include "term/characters.h"

bool
char_is_pn_chars_base(uint32 c)
{
	if (c < 0xC0)
		return char_is_letter(c);
	return (c <= 0x2FF && c != 0xD7 && c != 0xF7) || (c >= 0x370 && c <= 0x1FFF && c != 0x37E) ||
	       c == 0x200C || c == 0x200D || (c >= 0x2070 && c <= 0x218F) ||
	       (c >= 0x2C00 && c <= 0x2FEF) || (c >= 0x3001 && c <= 0xD7FF) ||
	       (c >= 0xF900 && c <= 0xFDCF) || (c >= 0xFDF0 && c <= 0xFFFD) ||
	       (c >= 0x10000 && c <= 0xEFFFF);
}

bool
char_is_pn_chars_u(uint32 c)
{
	return c == '_' || char_is_pn_chars_base(c);
}

bool
char_is_pn_chars(uint32 c)
{
	return char_is_pn_chars_u(c) || char_is_digit(c) || c == '-' || c == 0xB7 ||
	       (c >= 0x300 && c <= 0x36F) || c == 0x203F || c == 0x2040;
}

int
char_hex_value(uint32 c)
{
	if (char_is_digit(c))
		return (int) (c - '0');
	if (c >= 'a' && c <= 'f')
		return (int) (c - 'a') + 10;
	if (c >= 'A' && c <= 'F')
		return (int) (c - 'A') + 10;
	return -1;
}

int
language_tag_size(Span text)
{
	int size = 0;
	bool in_subtag = false;

	for (int i = 0; i < text.size; i++)
	{
		uint8 c = text.data[i];

		if (char_is_letter(c) || (in_subtag && char_is_digit(c)))
			size = i + 1;
		else if (c == '-' && i > 0 && i == size)
			in_subtag = true;
		else
			break;
	}
	return size;
}

bool
language_tag_is_valid(Span tag)
{
	return tag.size > 0 && language_tag_size(tag) == tag.size;
}

int
blank_label_size(Span text)
{
	uint32 c;
	int size = utf8_decode(text, 0, &c);

	if (size == 0 || !(char_is_pn_chars_u(c) || char_is_digit(c)))
		return 0;
	for (int offset = size, step; (step = utf8_decode(text, offset, &c)) > 0; offset += step)
	{
		if (char_is_pn_chars(c))
			size = offset + step;
		else if (c != '.')
			break;
	}
	return size;
}

int
utf8_decode(Span text, int offset, uint32 *c)
{
	*c = 0;
	if (offset >= text.size)
		return 0;

	const unsigned char *start = (const unsigned char *) text.data + offset;

	if (*start < 0x80)
	{
		*c = *start;
		return 1;
	}

	int size = pg_utf_mblen(start);

	if (size > text.size - offset || !pg_utf8_islegal(start, size))
		return 0;
	*c = utf8_to_unicode(start);
	return size;
}

bool
utf8_is_valid(Span text)
{
	/* PostgreSQL's check is fast, but stops at each NUL. */
	for (int offset = 0; offset < text.size; offset++)
	{
		offset += pg_encoding_verifymbstr(PG_UTF8, text.data + offset, text.size - offset);
		if (offset < text.size && text.data[offset] != '\0')
			return false;
	}
	return true;
}

int
utf8_length(Span text)
{
	int length = 0;

	for (int i = 0; i < text.size; i++)
		length += (text.data[i] & 0xC0) != 0x80;
	return length;
}

void
utf8_append(StringInfo out, uint32 c)
{
	unsigned char bytes[4];

	unicode_to_utf8(c, bytes);
	appendBinaryStringInfo(out, (const char *) bytes, pg_utf_mblen(bytes));
}

Span
span_trim(Span text)
{
	while (text.size > 0 && char_is_space(text.data[0]))
		text = span_from(text, 1);
	while (text.size > 0 && char_is_space(text.data[text.size - 1]))
		text.size--;
	return text;
}
