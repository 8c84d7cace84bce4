/* The four query forms. */
#include "postgres.h"

#include "syntax/grammar.h"

/* Blank nodes match anything in the pattern, but are new nodes in the template. */
static void
renew_blank_nodes(Parser *parser, List *template)
{
	NameTable renewed = {0};

	foreach_item (QuadPattern, quad, template)
		for (int position = 0; position < TRIPLE_WIDTH; position++)
		{
			VarId *var = &quad->slot[position].var;

			if (*var == NO_VAR || !var_name_is_blank(list_nth(parser->var_names, *var)))
				continue;

			NameEntry *name =
			    name_table_enter(&renewed, span_of(list_nth(parser->var_names, *var)));

			if (name->var == NO_VAR)
				name->var = invent_blank(parser);
			*var = name->var;
		}
}

static Algebra *
parse_construct_where(Parser *parser, SparqlQuery *query)
{
	Triples triples = start_triples(parser, TRIPLES_CONSTRUCT_WHERE);

	query->dataset = parse_dataset(parser, "FROM");
	if (!take_keyword(parser, "WHERE"))
		fail_expected(parser, query->dataset ? "WHERE" : "\"{\" or WHERE");
	parse_braced_triples(parser, &triples);

	Algebra *where = pattern_of_triples(triples.items, 0);

	query->template = triples.items;
	renew_blank_nodes(parser, query->template);
	return where;
}

static Algebra *
parse_dataset_and_where(Parser *parser, SparqlQuery *query)
{
	query->dataset = parse_dataset(parser, "FROM");
	if (query->form == QUERY_DESCRIBE && !at_keyword(parser, "WHERE") && !at_token(parser, '{'))
		return make_join(NIL);
	return parse_where_clause(parser);
}

static Algebra *
parse_construct(Parser *parser, SparqlQuery *query)
{
	if (!at_token(parser, '{'))
		return parse_construct_where(parser, query);

	Triples triples = start_triples(parser, TRIPLES_TEMPLATE);

	parse_braced_triples(parser, &triples);
	query->template = triples.items;
	return parse_dataset_and_where(parser, query);
}

static void
add_described(SparqlQuery *query, Slot slot)
{
	Slot *copy = palloc(sizeof(Slot));

	*copy = slot;
	query->described = lappend(query->described, copy);
}

static void
parse_describe(Parser *parser, SparqlQuery *query)
{
	bool all = take_token(parser, '*');

	if (!all)
	{
		do
			add_described(query, parse_variable_or_iri(parser));
		while (at_token(parser, TOKEN_VARIABLE) || at_iri(parser));
	}
	query->algebra = parse_solution_modifiers(parser, parse_dataset_and_where(parser, query));

	const List *vars = all ? query_projection(query)->vars : NIL;

	for (int i = 0; i < list_length(vars); i++)
		add_described(query, slot_of_var(list_nth_int(vars, i)));
}

bool
at_query(const Parser *parser)
{
	return at_keyword(parser, "SELECT") || at_keyword(parser, "ASK") ||
	       at_keyword(parser, "CONSTRUCT") || at_keyword(parser, "DESCRIBE");
}

/* Everything after the prologue. */
SparqlQuery *
parse_query_body(Parser *parser)
{
	SparqlQuery *query = palloc0(sizeof(SparqlQuery));

	if (take_keyword(parser, "ASK"))
	{
		query->form = QUERY_ASK;
		query->algebra = parse_solution_modifiers(parser, parse_dataset_and_where(parser, query));
	}
	else if (take_keyword(parser, "CONSTRUCT"))
	{
		query->form = QUERY_CONSTRUCT;
		query->algebra = parse_solution_modifiers(parser, parse_construct(parser, query));
	}
	else if (take_keyword(parser, "DESCRIBE"))
	{
		query->form = QUERY_DESCRIBE;
		parse_describe(parser, query);
	}
	else
	{
		query->form = QUERY_SELECT;
		query->algebra = parse_select(parser, &query->dataset);
	}
	if (!at_token(parser, TOKEN_END))
		fail_expected(parser, "the end of the query");
	query->var_names = parser->var_names;
	return query;
}
