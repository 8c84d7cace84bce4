/* Update requests. */
#include "postgres.h"

#include "syntax/grammar.h"

static const char *const management_keywords[] = {
    [UPDATE_LOAD] = "LOAD",     [UPDATE_CLEAR] = "CLEAR", [UPDATE_DROP] = "DROP",
    [UPDATE_CREATE] = "CREATE", [UPDATE_ADD] = "ADD",     [UPDATE_COPY] = "COPY",
    [UPDATE_MOVE] = "MOVE",
};

/* Gives the quads between braces and, if `pattern` is not NULL, the pattern that they spell. */
static List *
parse_quads(Parser *parser, TriplesKind kind, Term with, Algebra **pattern)
{
	Triples triples = start_triples(parser, kind);
	List *joined = NIL;

	expect_token(parser, '{');
	for (;;)
	{
		int first = list_length(triples.items);

		triples.graph = slot_of_term(with);
		parse_triples(parser, &triples);
		if (pattern != NULL)
			joined = add_join_input(joined, pattern_of_triples(triples.items, first));
		if (!take_keyword(parser, "GRAPH"))
			break;

		first = list_length(triples.items);
		triples.graph = parse_graph_name(parser, &triples);
		parse_braced_triples(parser, &triples);
		take_token(parser, '.');
		if (pattern != NULL)
		{
			Algebra *graph =
			    algebra_make(ALG_GRAPH, list_make1(pattern_of_triples(triples.items, first)));

			graph->name = triples.graph;
			joined = lappend(joined, graph);
		}
	}
	if (!take_token(parser, '}'))
		fail_expected(parser, "a triple, GRAPH or \"}\"");
	if (pattern != NULL)
		*pattern = make_join(joined);
	return triples.items;
}

/* From the first template on. */
static void
parse_templates_and_where(Parser *parser, UpdateOperation *operation, bool deletes)
{
	if (deletes)
		operation->deletes = parse_quads(parser, TRIPLES_DELETE, operation->with, NULL);
	if (!deletes || take_keyword(parser, "INSERT"))
		operation->inserts = parse_quads(parser, TRIPLES_TEMPLATE, operation->with, NULL);
	operation->dataset = parse_dataset(parser, "USING");
	expect_keyword(parser, "WHERE");
	operation->where = parse_group_pattern(parser);
}

static void
parse_modify(Parser *parser, UpdateOperation *operation)
{
	bool has_with = take_keyword(parser, "WITH");

	if (has_with)
		operation->with = parse_iri(parser);

	bool deletes = take_keyword(parser, "DELETE");

	if (!deletes && !take_keyword(parser, "INSERT"))
		fail_expected(parser, "DELETE or INSERT");

	if (has_with || at_token(parser, '{'))
		parse_templates_and_where(parser, operation, deletes);
	else if (deletes && take_keyword(parser, "WHERE"))
		operation->deletes = parse_quads(parser, TRIPLES_DELETE, UNBOUND, &operation->where);
	else if (!take_keyword(parser, "DATA"))
		fail_expected(parser, deletes ? "DATA, WHERE or \"{\"" : "DATA or \"{\"");
	else if (deletes)
		operation->deletes = parse_quads(parser, TRIPLES_DELETE_DATA, UNBOUND, NULL);
	else
		operation->inserts = parse_quads(parser, TRIPLES_INSERT_DATA, UNBOUND, NULL);
}

static GraphRef
parse_iri_ref(Parser *parser)
{
	return (GraphRef){GRAPH_REF_IRI, parse_iri(parser)};
}

static GraphRef
parse_graph_ref(Parser *parser)
{
	expect_keyword(parser, "GRAPH");
	return parse_iri_ref(parser);
}

static GraphRef
parse_graph_ref_all(Parser *parser)
{
	if (take_keyword(parser, "DEFAULT"))
		return (GraphRef){.kind = GRAPH_REF_DEFAULT};
	if (take_keyword(parser, "NAMED"))
		return (GraphRef){.kind = GRAPH_REF_NAMED};
	if (take_keyword(parser, "ALL"))
		return (GraphRef){.kind = GRAPH_REF_ALL};
	if (!at_keyword(parser, "GRAPH"))
		fail_expected(parser, "GRAPH, DEFAULT, NAMED or ALL");
	return parse_graph_ref(parser);
}

static GraphRef
parse_graph_or_default(Parser *parser)
{
	if (take_keyword(parser, "DEFAULT"))
		return (GraphRef){.kind = GRAPH_REF_DEFAULT};
	if (!take_keyword(parser, "GRAPH") && !at_iri(parser))
		fail_expected(parser, "DEFAULT, GRAPH or an IRI");
	return parse_iri_ref(parser);
}

static void
parse_management(Parser *parser, UpdateOperation *operation)
{
	next_token(parser);
	operation->silent = take_keyword(parser, "SILENT");
	switch (operation->kind)
	{
		case UPDATE_LOAD:
			operation->source = parse_iri_ref(parser);
			if (take_keyword(parser, "INTO"))
				operation->target = parse_graph_ref(parser);
			break;
		case UPDATE_CLEAR:
		case UPDATE_DROP:
			operation->target = parse_graph_ref_all(parser);
			break;
		case UPDATE_CREATE:
			operation->target = parse_graph_ref(parser);
			break;
		default:
			operation->source = parse_graph_or_default(parser);
			expect_keyword(parser, "TO");
			operation->target = parse_graph_or_default(parser);
			break;
	}
}

static bool
at_operation(const Parser *parser, UpdateKind *kind)
{
	for (*kind = UPDATE_LOAD; *kind <= UPDATE_MOVE; (*kind)++)
		if (at_keyword(parser, management_keywords[*kind]))
			return true;
	*kind = UPDATE_MODIFY;
	return at_keyword(parser, "INSERT") || at_keyword(parser, "DELETE") ||
	       at_keyword(parser, "WITH");
}

static UpdateOperation *
parse_operation(Parser *parser)
{
	UpdateOperation *operation = palloc0(sizeof(UpdateOperation));

	if (!at_operation(parser, &operation->kind))
		fail_expected(parser, "an update operation such as INSERT or DELETE");
	if (operation->kind == UPDATE_MODIFY)
		parse_modify(parser, operation);
	else
		parse_management(parser, operation);
	return operation;
}

/* An update may have no operations. */
bool
at_update(const Parser *parser)
{
	UpdateKind kind;

	return at_token(parser, TOKEN_END) || at_operation(parser, &kind);
}

/* Everything after the first prologue. */
SparqlUpdate *
parse_update_body(Parser *parser)
{
	SparqlUpdate *update = palloc0(sizeof(SparqlUpdate));

	while (!at_token(parser, TOKEN_END))
	{
		update->operations = lappend(update->operations, parse_operation(parser));
		if (take_token(parser, ';'))
			parse_prologue(parser);
		else if (!at_token(parser, TOKEN_END))
			fail_expected(parser, "\";\" or the end of the update");
	}
	update->var_names = parser->var_names;
	return update;
}
