/* The prologue, and the IRIs and literals that depend on it. */
#include "postgres.h"

#include "syntax/grammar.h"
#include "term/iri.h"

static Term
resolve_iri(Parser *parser, Span reference)
{
	if (iri_has_scheme(reference))
		return term_make(TAG_IRI, reference);
	if (!term_is_bound(parser->base))
		syntax_error(&parser->lexer, parser->lexer.start,
		             psprintf("relative IRI <%.*s> has no base", reference.size, reference.data),
		             "Write the IRI in full, with its scheme, or declare a BASE before it.");

	resetStringInfo(&parser->scratch);
	iri_append_resolved(&parser->scratch, term_text(parser->base), reference);
	return term_make(TAG_IRI, (Span){parser->scratch.data, parser->scratch.len});
}

static Term
parse_iri_reference(Parser *parser)
{
	if (!at_token(parser, TOKEN_IRI))
		fail_expected(parser, "an IRI in angle brackets");

	Term iri = resolve_iri(parser, lexer_value(&parser->lexer));

	next_token(parser);
	return iri;
}

static NameEntry *
current_prefix(Parser *parser)
{
	return name_table_enter(&parser->prefixes,
	                        (Span){parser->lexer.value.data, parser->lexer.prefix_size});
}

static void
parse_prefix_declaration(Parser *parser)
{
	if (!at_token(parser, TOKEN_PREFIXED_NAME) ||
	    parser->lexer.value.len != parser->lexer.prefix_size + 1)
		fail_expected(parser, "a prefix that ends in \":\"");

	NameEntry *prefix = current_prefix(parser);

	next_token(parser);

	Span iri = term_text(parse_iri_reference(parser));

	prefix->iri = pnstrdup(iri.data, iri.size);
}

void
parse_prologue(Parser *parser)
{
	for (;;)
	{
		if (take_keyword(parser, "BASE"))
			parser->base = parse_iri_reference(parser);
		else if (take_keyword(parser, "PREFIX"))
			parse_prefix_declaration(parser);
		else
			return;
	}
}

static const char *
look_up_undeclared_prefix(const Parser *parser, const char *prefix)
{
	const PrefixSource *source = parser->prefix_source;
	const char *iri = source ? source->lookup(source->state, prefix) : NULL;

	if (iri == NULL)
		syntax_error(&parser->lexer, parser->lexer.start,
		             psprintf("prefix \"%s:\" is not declared", prefix),
		             "Declare it with PREFIX, or add it to sparql_prefixes.");
	if (!iri_has_scheme(span_of(iri)) || !iri_has_valid_characters(span_of(iri)))
		syntax_error(&parser->lexer, parser->lexer.start,
		             psprintf("prefix \"%s:\" does not stand for an absolute IRI", prefix),
		             "Correct its row in sparql_prefixes.");
	return pstrdup(iri);
}

static Term
parse_prefixed_name(Parser *parser)
{
	NameEntry *prefix = current_prefix(parser);

	if (prefix->iri == NULL)
		prefix->iri = look_up_undeclared_prefix(parser, prefix->text.data);

	resetStringInfo(&parser->scratch);
	appendStringInfoString(&parser->scratch, prefix->iri);
	appendStringInfoString(&parser->scratch, parser->lexer.value.data + prefix->text.size + 1);
	next_token(parser);
	return term_make(TAG_IRI, (Span){parser->scratch.data, parser->scratch.len});
}

bool
at_iri(const Parser *parser)
{
	return at_token(parser, TOKEN_IRI) || at_token(parser, TOKEN_PREFIXED_NAME);
}

Term
parse_iri(Parser *parser)
{
	if (!at_iri(parser))
		fail_expected(parser, "an IRI");
	return at_token(parser, TOKEN_IRI) ? parse_iri_reference(parser) : parse_prefixed_name(parser);
}

bool
at_number_token(const Parser *parser)
{
	return at_token(parser, TOKEN_INTEGER) || at_token(parser, TOKEN_DECIMAL) ||
	       at_token(parser, TOKEN_DOUBLE);
}

bool
at_literal(const Parser *parser)
{
	return at_token(parser, TOKEN_STRING) || at_number_token(parser) ||
	       at_keyword(parser, "true") || at_keyword(parser, "false");
}

static Term
parse_number(Parser *parser, Span lexical)
{
	TermTag tag = at_token(parser, TOKEN_INTEGER)   ? TAG_INTEGER
	              : at_token(parser, TOKEN_DECIMAL) ? TAG_DECIMAL
	                                                : TAG_DOUBLE;
	Term number = term_make(tag, lexical);

	next_token(parser);
	return number;
}

Term
parse_number_without_sign(Parser *parser)
{
	return parse_number(parser, span_of(parser->lexer.value.data + 1));
}

static Term
parse_string_literal(Parser *parser)
{
	Term string = term_make(TAG_STRING, lexer_value(&parser->lexer));

	next_token(parser);
	if (take_token(parser, TOKEN_CARETS))
		return term_make_typed(term_text(string), term_text(parse_iri(parser)));
	if (at_token(parser, TOKEN_LANGUAGE))
	{
		string = term_make_lang_string(term_text(string), lexer_value(&parser->lexer));
		next_token(parser);
	}
	return string;
}

Term
parse_literal(Parser *parser)
{
	if (at_token(parser, TOKEN_STRING))
		return parse_string_literal(parser);
	if (at_number_token(parser))
		return parse_number(parser, lexer_value(&parser->lexer));
	if (take_keyword(parser, "true"))
		return term_make_boolean(true);
	expect_keyword(parser, "false");
	return term_make_boolean(false);
}

static List *
add_graph_once(List *graphs, NameTable *seen, Term iri)
{
	NameEntry *name = name_table_enter(seen, term_text(iri));

	if (name->iri != NULL)
		return graphs;
	name->iri = name->text.data;

	Term *graph = palloc(sizeof(Term));

	*graph = iri;
	return lappend(graphs, graph);
}

/* Any number of FROM or USING clauses. NULL when there are none. */
Dataset *
parse_dataset(Parser *parser, const char *keyword)
{
	if (!at_keyword(parser, keyword))
		return NULL;

	Dataset *dataset = palloc0(sizeof(Dataset));
	NameTable defaults = {0};
	NameTable named = {0};

	while (take_keyword(parser, keyword))
	{
		if (take_keyword(parser, "NAMED"))
			dataset->named_graphs =
			    add_graph_once(dataset->named_graphs, &named, parse_iri(parser));
		else
			dataset->default_graphs =
			    add_graph_once(dataset->default_graphs, &defaults, parse_iri(parser));
	}
	return dataset;
}
