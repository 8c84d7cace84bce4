#include "postgres.h"

#include "utils/builtins.h"

#include "base/compat.h"
#include "base/hash.h"
#include "term/characters.h"
#include "term/term.h"

#define SPAN(literal)                                                                              \
	{                                                                                              \
		literal, sizeof(literal) - 1                                                               \
	}

/* The datatypes that a tag implies. */
static const Span datatypes[] = {
    [TAG_BLANK] = SPAN(""),
    [TAG_IRI] = SPAN(""),
    [TAG_STRING] = SPAN(XSD_NAMESPACE "string"),
    [TAG_LANG_STRING] = SPAN(RDF_NAMESPACE "langString"),
    [TAG_OTHER] = SPAN(""),
    [TAG_BOOLEAN] = SPAN(XSD_NAMESPACE "boolean"),
    [TAG_INTEGER] = SPAN(XSD_NAMESPACE "integer"),
    [TAG_DECIMAL] = SPAN(XSD_NAMESPACE "decimal"),
    [TAG_FLOAT] = SPAN(XSD_NAMESPACE "float"),
    [TAG_DOUBLE] = SPAN(XSD_NAMESPACE "double"),
    [TAG_DATE_TIME] = SPAN(XSD_NAMESPACE "dateTime"),
    [TAG_DATE] = SPAN(XSD_NAMESPACE "date"),
};

Term
term_from_bytes(const char *bytes, uint32 size)
{
	return (Term){bytes, size, (uint32) stable_hash(bytes, size)};
}

static char *
put_span(char *to, Span text)
{
	if (text.size > 0)
		memcpy(to, text.data, text.size);
	return to + text.size;
}

Term
term_make(TermTag tag, Span text)
{
	Size size = (Size) text.size + 1;
	char *bytes = palloc(size);

	Assert(tag != TAG_LANG_STRING && tag != TAG_OTHER);
	bytes[0] = (char) tag;
	put_span(bytes + 1, text);
	return term_from_bytes(bytes, size);
}

Term
term_make_iri(const char *iri)
{
	return term_make(TAG_IRI, span_of(iri));
}

/* The qualifier is a language or a datatype. */
static Term
make_qualified(TermTag tag, Span qualifier, Span lexical)
{
	Size size = (Size) qualifier.size + lexical.size + 2;
	char *bytes = palloc(size);
	char *separator = put_span(bytes + 1, qualifier);

	bytes[0] = (char) tag;
	*separator = '\0';
	put_span(separator + 1, lexical);
	if (tag == TAG_LANG_STRING)
		for (char *c = bytes + 1; c < separator; c++)
			*c = (char) pg_ascii_tolower(*c);
	return term_from_bytes(bytes, size);
}

Term
term_make_lang_string(Span lexical, Span language)
{
	return make_qualified(TAG_LANG_STRING, language, lexical);
}

TermTag
datatype_tag(Span datatype)
{
	for (TermTag tag = TAG_BOOLEAN; tag <= TAG_DATE; tag++)
		if (span_equals(datatype, datatypes[tag]))
			return tag;
	return span_equals(datatype, datatypes[TAG_STRING]) ? TAG_STRING : TAG_OTHER;
}

Term
term_make_typed(Span lexical, Span datatype)
{
	TermTag tag = datatype_tag(datatype);

	return tag == TAG_OTHER ? make_qualified(tag, datatype, lexical) : term_make(tag, lexical);
}

Term
term_make_integer(int64 value)
{
	char digits[MAXINT8LEN + 1];
	int size = pg_lltoa(value, digits);

	return term_make(TAG_INTEGER, (Span){digits, size});
}

Term
term_make_boolean(bool value)
{
	static const char true_bytes[] = {TAG_BOOLEAN, 't', 'r', 'u', 'e'};
	static const char false_bytes[] = {TAG_BOOLEAN, 'f', 'a', 'l', 's', 'e'};
	static Term terms[2];

	if (!term_is_bound(terms[0]))
	{
		terms[0] = term_from_bytes(false_bytes, sizeof(false_bytes));
		terms[1] = term_from_bytes(true_bytes, sizeof(true_bytes));
	}
	return terms[value];
}

Term
term_copy(Term term)
{
	if (term_is_bound(term))
		term.bytes = memcpy(palloc(term.size), term.bytes, term.size);
	return term;
}

static Span
qualifier_of(Term term)
{
	return span_of(term.bytes + 1);
}

Span
term_text(Term term)
{
	Span text = {term.bytes + 1, (int) term.size - 1};

	if (term_tag(term) == TAG_LANG_STRING || term_tag(term) == TAG_OTHER)
		return span_from(text, qualifier_of(term).size + 1);
	return text;
}

Span
term_language(Term term)
{
	return term_tag(term) == TAG_LANG_STRING ? qualifier_of(term) : EMPTY_SPAN;
}

Span
term_datatype(Term term)
{
	return term_tag(term) == TAG_OTHER ? qualifier_of(term) : datatypes[term_tag(term)];
}

Term
term_from_datum(Datum datum)
{
	struct varlena *value = PG_DETOAST_DATUM_PACKED(datum);

	return term_from_bytes(VARDATA_ANY(value), VARSIZE_ANY_EXHDR(value));
}

Datum
term_to_datum(Term term)
{
	return PointerGetDatum(cstring_to_text_with_len(term.bytes, (int) term.size));
}
