/* The SQL functions that make terms and take them apart. */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "utils/builtins.h"

#include "term/characters.h"
#include "term/iri.h"
#include "term/ntriples.h"
#include "term/sql_value.h"

/* NULL gives an empty span. */
static Span
text_argument(FunctionCallInfo fcinfo, int n)
{
	return span_of(PG_ARGISNULL(n) ? "" : text_to_cstring(PG_GETARG_TEXT_PP(n)));
}

static char *
quoted(Span value)
{
	return term_to_excerpt(term_make(TAG_STRING, value));
}

static void
check_iri(Span iri)
{
	for (int i = 0; i < iri.size; i++)
		if (!char_is_allowed_in_iri((uint8) iri.data[i]))
			ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
			        errmsg("invalid IRI %s", quoted(iri)),
			        errdetail("At column %d: this character is not allowed in an IRI.",
			                  utf8_length(span_slice(iri, 0, i)) + 1),
			        iri.data[0] == '<' ? errhint("Leave out the angle brackets.")
			                           : errhint("Percent-encode it as %%%02X.", iri.data[i]));
	if (!iri_has_scheme(iri))
		ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
		        errmsg("invalid IRI %s", quoted(iri)), errdetail("The IRI is not absolute."),
		        errhint("Start it with a scheme, such as http: or urn:."));
}

static void
check_language(Span language)
{
	if (!language_tag_is_valid(language))
		ereport(ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
		        errmsg("invalid language tag %s", quoted(language)),
		        errhint("Write it as in en or pt-BR."));
}

static Datum
text_or_null(FunctionCallInfo fcinfo, Span value)
{
	if (value.size == 0)
		PG_RETURN_NULL();
	PG_RETURN_TEXT_P(cstring_to_text_with_len(value.data, value.size));
}

PG_FUNCTION_INFO_V1(rdf_iri);
Datum
rdf_iri(PG_FUNCTION_ARGS)
{
	Span iri = text_argument(fcinfo, 0);

	check_iri(iri);
	PG_RETURN_TERM(term_make(TAG_IRI, iri));
}

PG_FUNCTION_INFO_V1(rdf_literal);
Datum
rdf_literal(PG_FUNCTION_ARGS)
{
	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();

	Span value = text_argument(fcinfo, 0);
	Span datatype = text_argument(fcinfo, 1);
	Span language = text_argument(fcinfo, 2);

	if (!PG_ARGISNULL(1))
	{
		check_iri(datatype);
		if (span_is(datatype, RDF_NAMESPACE "langString") != (language.size > 0))
			ereport(
			    ERROR, errcode(ERRCODE_INVALID_TEXT_REPRESENTATION),
			    errmsg("a literal has a language tag exactly when its datatype is rdf:langString"),
			    errhint("Give either a datatype or a language."));
	}
	if (language.size == 0)
		PG_RETURN_TERM(PG_ARGISNULL(1) ? term_make(TAG_STRING, value)
		                               : term_make_typed(value, datatype));
	check_language(language);
	PG_RETURN_TERM(term_make_lang_string(value, language));
}

PG_FUNCTION_INFO_V1(rdf_value);
Datum
rdf_value(PG_FUNCTION_ARGS)
{
	return term_to_sql_value(PG_GETARG_TERM(0), TEXTOID);
}

PG_FUNCTION_INFO_V1(rdf_kind);
Datum
rdf_kind(PG_FUNCTION_ARGS)
{
	Term term = PG_GETARG_TERM(0);

	if (term_is_literal(term))
		PG_RETURN_TEXT_P(cstring_to_text("literal"));
	PG_RETURN_TEXT_P(cstring_to_text(term_tag(term) == TAG_IRI ? "iri" : "blank"));
}

PG_FUNCTION_INFO_V1(rdf_datatype);
Datum
rdf_datatype(PG_FUNCTION_ARGS)
{
	return text_or_null(fcinfo, term_datatype(PG_GETARG_TERM(0)));
}

PG_FUNCTION_INFO_V1(rdf_lang);
Datum
rdf_lang(PG_FUNCTION_ARGS)
{
	return text_or_null(fcinfo, term_language(PG_GETARG_TERM(0)));
}
