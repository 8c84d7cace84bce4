/* Property paths. */
#include "postgres.h"

#include "miscadmin.h"

#include "syntax/grammar.h"

static PropertyPath *
make_path(PathKind kind, List *parts)
{
	PropertyPath *path = palloc(sizeof(PropertyPath));

	*path = (PropertyPath){.kind = kind, .parts = parts};
	return path;
}

/* The one keyword whose letter case matters. */
bool
at_rdf_type(const Parser *parser)
{
	return at_token(parser, TOKEN_WORD) && strcmp(parser->lexer.value.data, "a") == 0;
}

Term
parse_predicate_iri(Parser *parser)
{
	if (!at_rdf_type(parser))
		return parse_iri(parser);
	next_token(parser);
	return term_make_iri(RDF_NAMESPACE "type");
}

static PropertyPath *
parse_link(Parser *parser)
{
	PropertyPath *link = make_path(PATH_LINK, NIL);

	link->iri = parse_predicate_iri(parser);
	return link;
}

/* !(a|^b) is !a | ^!b */
static PropertyPath *
parse_negated_set(Parser *parser)
{
	PropertyPath *forward = make_path(PATH_NEGATED, NIL);
	PropertyPath *backward = make_path(PATH_NEGATED, NIL);
	bool bracketed = take_token(parser, '(');

	if (bracketed && take_token(parser, ')'))
		return forward;
	do
	{
		PropertyPath *set = take_token(parser, '^') ? backward : forward;

		set->parts = lappend(set->parts, parse_link(parser));
	} while (bracketed && take_token(parser, '|'));
	if (bracketed)
		expect_token(parser, ')');

	if (backward->parts == NIL)
		return forward;

	PropertyPath *inverse = make_path(PATH_INVERSE, list_make1(backward));

	if (forward->parts == NIL)
		return inverse;
	return make_path(PATH_ALTERNATIVE, list_make2(forward, inverse));
}

static PropertyPath *
parse_path_primary(Parser *parser)
{
	if (take_token(parser, '!'))
		return parse_negated_set(parser);
	if (!take_token(parser, '('))
		return parse_link(parser);

	PropertyPath *path = parse_path(parser);

	expect_token(parser, ')');
	return path;
}

static PropertyPath *
parse_path_step(Parser *parser)
{
	bool inverse = take_token(parser, '^');
	PropertyPath *path = parse_path_primary(parser);

	if (take_token(parser, '*'))
		path = make_path(PATH_ZERO_OR_MORE, list_make1(path));
	else if (take_token(parser, '+'))
		path = make_path(PATH_ONE_OR_MORE, list_make1(path));
	else if (take_token(parser, '?'))
		path = make_path(PATH_ZERO_OR_ONE, list_make1(path));
	return inverse ? make_path(PATH_INVERSE, list_make1(path)) : path;
}

static PropertyPath *
parse_parts(Parser *parser, PathKind kind, char separator, PropertyPath *(*parse_part)(Parser *) )
{
	PropertyPath *first = parse_part(parser);

	if (!at_token(parser, separator))
		return first;

	List *parts = list_make1(first);

	while (take_token(parser, separator))
		parts = lappend(parts, parse_part(parser));
	return make_path(kind, parts);
}

static PropertyPath *
parse_path_sequence(Parser *parser)
{
	return parse_parts(parser, PATH_SEQUENCE, '/', parse_path_step);
}

bool
at_path(const Parser *parser)
{
	return at_iri(parser) || at_rdf_type(parser) || at_token(parser, '^') ||
	       at_token(parser, '!') || at_token(parser, '(');
}

PropertyPath *
parse_path(Parser *parser)
{
	check_stack_depth();
	return parse_parts(parser, PATH_ALTERNATIVE, '|', parse_path_sequence);
}
