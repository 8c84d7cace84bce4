/*
 * Triples in patterns, templates and data, with their abbreviations. A triple comes before those
 * nested in its object, so that variables keep the order in which they were written.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "syntax/grammar.h"

/* A predicate, or else a path. */
typedef struct Verb
{
	Slot predicate;
	PropertyPath *path;
} Verb;

/* A subject or an object. After "[" or "(", the triples that describe it are yet to be read. */
typedef struct GraphNode
{
	Slot slot;
	char open_bracket;
} GraphNode;

static void parse_properties(Parser *parser, Triples *triples, Slot subject);
static void parse_object(Parser *parser, Triples *triples, Slot subject, const Verb *verb);

Triples
start_triples(Parser *parser, TriplesKind kind)
{
	return (Triples){.kind = kind, .label_scope = ++parser->label_scopes, .graph = EMPTY_SLOT};
}

static void
add_triple(Triples *triples, Slot subject, const Verb *verb, Slot object)
{
	QuadPattern *quad;

	if (triples->kind == TRIPLES_PATTERN)
	{
		Algebra *pattern = algebra_make(verb->path ? ALG_PATH : ALG_TRIPLE, NIL);

		pattern->path = verb->path;
		quad = &pattern->quad;
		triples->items = lappend(triples->items, pattern);
	}
	else
	{
		quad = palloc(sizeof(QuadPattern));
		triples->items = lappend(triples->items, quad);
	}
	*quad = (QuadPattern){{subject, verb->predicate, object, triples->graph}};
}

static void
refuse_variable_in_data(const Parser *parser, const Triples *triples)
{
	if (at_token(parser, TOKEN_VARIABLE) &&
	    (triples->kind == TRIPLES_INSERT_DATA || triples->kind == TRIPLES_DELETE_DATA))
		syntax_error(&parser->lexer, parser->lexer.start,
		             "variables are not allowed in INSERT DATA or DELETE DATA",
		             "Use INSERT or DELETE with a WHERE clause.");
}

static void
refuse_blank_in_delete(const Parser *parser, const Triples *triples, const char *where)
{
	if (triples->kind == TRIPLES_DELETE || triples->kind == TRIPLES_DELETE_DATA)
		syntax_error(&parser->lexer, where, "blank nodes are not allowed in DELETE",
		             "Match the node with a variable in a WHERE clause.");
}

static Slot
rdf_slot(const char *iri)
{
	return slot_of_term(term_make_iri(iri));
}

static GraphNode
parse_bracket(Parser *parser, const Triples *triples)
{
	const char *where = parser->lexer.start;
	char bracket = *where;

	next_token(parser);
	if (bracket == '(' && take_token(parser, ')'))
		return (GraphNode){.slot = rdf_slot(RDF_NAMESPACE "nil")};
	refuse_blank_in_delete(parser, triples, where);

	GraphNode node = {.slot = slot_of_var(invent_blank(parser))};

	if (bracket == '(' || !take_token(parser, ']'))
		node.open_bracket = bracket;
	return node;
}

static GraphNode
parse_node(Parser *parser, const Triples *triples, const char *role)
{
	refuse_variable_in_data(parser, triples);
	if (at_token(parser, TOKEN_VARIABLE) || at_iri(parser))
		return (GraphNode){.slot = parse_variable_or_iri(parser)};
	if (at_literal(parser))
		return (GraphNode){.slot = slot_of_term(parse_literal(parser))};
	if (at_token(parser, '[') || at_token(parser, '('))
		return parse_bracket(parser, triples);
	if (!at_token(parser, TOKEN_BLANK_LABEL))
		fail_expected(parser, role);
	refuse_blank_in_delete(parser, triples, parser->lexer.start);
	return (GraphNode){.slot = slot_of_var(parse_blank_label(parser, triples))};
}

static void
parse_collection(Parser *parser, Triples *triples, Slot cell)
{
	Verb first = {.predicate = rdf_slot(RDF_NAMESPACE "first")};
	Verb rest = {.predicate = rdf_slot(RDF_NAMESPACE "rest")};

	for (;;)
	{
		parse_object(parser, triples, cell, &first);
		if (take_token(parser, ')'))
			break;

		Slot next = slot_of_var(invent_blank(parser));

		add_triple(triples, cell, &rest, next);
		cell = next;
	}
	add_triple(triples, cell, &rest, rdf_slot(RDF_NAMESPACE "nil"));
}

static void
finish_node(Parser *parser, Triples *triples, const GraphNode *node)
{
	check_stack_depth();
	if (node->open_bracket == '(')
		parse_collection(parser, triples, node->slot);
	else if (node->open_bracket == '[')
	{
		parse_properties(parser, triples, node->slot);
		expect_token(parser, ']');
	}
}

static void
parse_object(Parser *parser, Triples *triples, Slot subject, const Verb *verb)
{
	GraphNode object = parse_node(parser, triples, "an object");

	add_triple(triples, subject, verb, object.slot);
	finish_node(parser, triples, &object);
}

static bool
at_verb(const Parser *parser, const Triples *triples)
{
	if (at_token(parser, TOKEN_VARIABLE))
		return true;
	if (triples->kind == TRIPLES_PATTERN)
		return at_path(parser);
	return at_iri(parser) || at_rdf_type(parser);
}

static Verb
parse_verb(Parser *parser, const Triples *triples)
{
	if (!at_verb(parser, triples))
		fail_expected(parser, "a predicate");
	refuse_variable_in_data(parser, triples);
	if (at_token(parser, TOKEN_VARIABLE))
		return (Verb){.predicate = slot_of_var(parse_variable(parser))};
	if (triples->kind != TRIPLES_PATTERN)
		return (Verb){.predicate = slot_of_term(parse_predicate_iri(parser))};

	PropertyPath *path = parse_path(parser);

	if (path->kind == PATH_LINK)
		return (Verb){.predicate = slot_of_term(path->iri)};
	return (Verb){EMPTY_SLOT, path};
}

static void
parse_properties(Parser *parser, Triples *triples, Slot subject)
{
	do
	{
		Verb verb = parse_verb(parser, triples);

		do
			parse_object(parser, triples, subject, &verb);
		while (take_token(parser, ','));

		if (!at_token(parser, ';'))
			return;
		while (at_token(parser, ';'))
			next_token(parser);
	} while (at_verb(parser, triples));
}

static bool
at_triples(const Parser *parser)
{
	return at_token(parser, TOKEN_VARIABLE) || at_iri(parser) || at_literal(parser) ||
	       at_token(parser, TOKEN_BLANK_LABEL) || at_token(parser, '[') || at_token(parser, '(');
}

/* Reads any number of triples. Afterwards no more of them follow. */
void
parse_triples(Parser *parser, Triples *triples)
{
	while (at_triples(parser))
	{
		GraphNode subject = parse_node(parser, triples, "a subject");

		finish_node(parser, triples, &subject);
		if (!subject.open_bracket || at_verb(parser, triples))
			parse_properties(parser, triples, subject.slot);
		if (take_token(parser, '.'))
			continue;
		if (at_triples(parser))
			fail_expected(parser, "\".\", \";\", \",\" or \"}\"");
	}
}

void
parse_braced_triples(Parser *parser, Triples *triples)
{
	expect_token(parser, '{');
	parse_triples(parser, triples);
	if (!take_token(parser, '}'))
		fail_expected(parser, "a triple or \"}\"");
}

Slot
parse_graph_name(Parser *parser, const Triples *triples)
{
	refuse_variable_in_data(parser, triples);
	return parse_variable_or_iri(parser);
}

/* The join of the quads from `first` on, without their graph. */
Algebra *
pattern_of_triples(const List *quads, int first)
{
	List *patterns = NIL;

	for (int i = first; i < list_length(quads); i++)
	{
		Algebra *pattern = algebra_make(ALG_TRIPLE, NIL);

		pattern->quad = *(QuadPattern *) list_nth(quads, i);
		pattern->quad.slot[GRAPH] = EMPTY_SLOT;
		patterns = lappend(patterns, pattern);
	}
	return make_join(patterns);
}
