/*
 * Query forms and names. The query is written twice: the first, discarded text shows which blank
 * nodes can stay blank nodes, and whether a BASE is needed.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/unparse.h"
#include "algebra/unparser.h"

/* Deeper lines are not indented further, which keeps the text linear in the query's size. */
#define MAX_INDENTATION 40

void
unparse_text(Unparser *unparser, const char *text)
{
	appendStringInfoString(unparser->notation.out, text);
}

void
unparse_line(Unparser *unparser, const char *text)
{
	StringInfo out = unparser->notation.out;

	CHECK_FOR_INTERRUPTS();
	if (out->len > 0)
		appendStringInfoChar(out, '\n');
	appendStringInfoSpaces(out, 2 * Min(unparser->depth, MAX_INDENTATION));
	appendStringInfoString(out, text);
}

static char *
new_name(Unparser *unparser)
{
	for (;;)
	{
		char *name = psprintf("v%d", ++unparser->new_names);

		if (byte_map_find(unparser->taken_names, span_of(name)) == NULL)
			return name;
	}
}

void
unparse_new_variable(Unparser *unparser)
{
	appendStringInfo(unparser->notation.out, "?%s", new_name(unparser));
}

static void
write_spelling(Unparser *unparser, VarId var)
{
	const char *spelling = list_nth(unparser->spellings, var);

	unparse_text(unparser, var_name_is_blank(spelling) ? "" : "?");
	unparse_text(unparser, spelling);
}

void
unparse_variable(Unparser *unparser, VarId var)
{
	VariableState *state = &unparser->variables[var];

	if (state->aggregate != NULL)
		notate_aggregate(&unparser->notation, state->aggregate);
	else
	{
		state->needs_name = true;
		write_spelling(unparser, var);
	}
}

void
unparse_slot(Unparser *unparser, Slot slot)
{
	if (slot.var != NO_VAR)
		unparse_variable(unparser, slot.var);
	else if (term_tag(slot.term) == TAG_BLANK)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
		        errmsg("a stored blank node cannot be named in a SPARQL query"));
	else
		notate_term(unparser->notation.out, slot.term);
}

/* A subject or an object in a pattern. */
void
unparse_node(Unparser *unparser, Slot slot)
{
	if (slot.var == NO_VAR)
	{
		unparse_slot(unparser, slot);
		return;
	}

	VariableState *state = &unparser->variables[slot.var];

	if (state->basic_pattern != 0 && state->basic_pattern != unparser->basic_pattern)
		state->needs_name = true;
	state->basic_pattern = unparser->basic_pattern;
	write_spelling(unparser, slot.var);
}

void
unparse_dataset(Unparser *unparser, const Dataset *dataset)
{
	if (dataset == NULL)
		return;
	foreach_item (Term, graph, dataset->default_graphs)
	{
		unparse_line(unparser, "FROM ");
		unparse_slot(unparser, slot_of_term(*graph));
	}
	foreach_item (Term, graph, dataset->named_graphs)
	{
		unparse_line(unparser, "FROM NAMED ");
		unparse_slot(unparser, slot_of_term(*graph));
	}
}

static void
unparse_template(Unparser *unparser, const List *template)
{
	unparse_line(unparser, "CONSTRUCT {");
	foreach_item (QuadPattern, quad, template)
	{
		unparse_line(unparser, "  ");
		for (int position = 0; position < TRIPLE_WIDTH; position++)
		{
			Slot slot = quad->slot[position];

			if (slot.var != NO_VAR && var_name_is_blank(list_nth(unparser->var_names, slot.var)))
				appendStringInfo(unparser->notation.out, "_:t%d", slot.var);
			else
				unparse_slot(unparser, slot);
			unparse_text(unparser, " ");
		}
		unparse_text(unparser, ".");
	}
	unparse_line(unparser, "}");
}

static void
unparse_described(Unparser *unparser, const List *described)
{
	unparse_line(unparser, "DESCRIBE ");
	foreach_item (Slot, slot, described)
	{
		unparse_text(unparser, slot_index > 0 ? " " : "");
		unparse_slot(unparser, *slot);
	}
	if (described == NIL)
		unparse_new_variable(unparser);
}

static void
unparse_form(Unparser *unparser, const SparqlQuery *query)
{
	switch (query->form)
	{
		case QUERY_SELECT:
			unparse_select(unparser, query->algebra, query->dataset);
			return;
		case QUERY_ASK:
			unparse_line(unparser, "ASK");
			break;
		case QUERY_CONSTRUCT:
			unparse_template(unparser, query->template);
			break;
		case QUERY_DESCRIBE:
			unparse_described(unparser, query->described);
			break;
	}
	unparse_dataset(unparser, query->dataset);
	unparse_where_and_modifiers(unparser, query->algebra);
}

static char *
choose_spelling(Unparser *unparser, char *name, const VariableState *state)
{
	if (!var_name_is_invented(name) || (!state->needs_name && state->basic_pattern == 0))
		return name;
	if (var_name_is_blank(name) && !state->needs_name)
		return psprintf("_:%s", new_name(unparser));
	return new_name(unparser);
}

static void
choose_spellings(Unparser *unparser)
{
	List *spellings = NIL;

	unparser->new_names = 0;
	foreach_item (char, name, unparser->var_names)
		spellings =
		    lappend(spellings, choose_spelling(unparser, name, &unparser->variables[name_index]));
	unparser->spellings = spellings;
}

static void
write_variable(Notation *notation, VarId var)
{
	unparse_variable((Unparser *) notation, var);
}

static void
write_pattern(Notation *notation, const Algebra *pattern)
{
	unparse_group((Unparser *) notation, pattern);
}

char *
unparse_query(const SparqlQuery *query)
{
	StringInfoData out;
	Unparser unparser = {
	    .notation = {&out, write_variable, write_pattern, UNBOUND},
	    .var_names = query->var_names,
	    .spellings = query->var_names,
	    .variables = palloc0(sizeof(VariableState) * list_length(query->var_names)),
	    .taken_names = byte_map_create(),
	};

	foreach_item (char, name, query->var_names)
		byte_map_enter(unparser.taken_names, span_of(name));
	initStringInfo(&out);
	unparse_form(&unparser, query);

	choose_spellings(&unparser);
	resetStringInfo(&out);
	if (term_is_bound(unparser.notation.base))
	{
		unparse_line(&unparser, "BASE ");
		notate_term(&out, unparser.notation.base);
	}
	unparse_form(&unparser, query);
	return out.data;
}
