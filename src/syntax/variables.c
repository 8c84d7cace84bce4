/* Variables, the blank nodes that become variables, and their scopes. */
#include "postgres.h"

#include "syntax/grammar.h"

static VarId
add_variable(Parser *parser, const char *name)
{
	parser->var_names = lappend(parser->var_names, unconstify(char *, name));
	return list_length(parser->var_names) - 1;
}

VarId
invent_variable(Parser *parser)
{
	return add_variable(parser, psprintf("#%d", list_length(parser->var_names)));
}

/* A name that is taken, or empty, gets a suffix that no label can hold. */
static VarId
add_blank(Parser *parser, const char *label)
{
	if (label[0] != '\0')
	{
		NameEntry *name = name_table_enter(&parser->variables, span_of(psprintf("_:%s", label)));

		if (name->var == NO_VAR)
		{
			name->var = add_variable(parser, name->text.data);
			return name->var;
		}
	}
	return add_variable(parser, psprintf("_:%s#%d", label, list_length(parser->var_names)));
}

VarId
invent_blank(Parser *parser)
{
	return add_blank(parser, "");
}

VarId
parse_variable(Parser *parser)
{
	if (!at_token(parser, TOKEN_VARIABLE))
		fail_expected(parser, "a variable");

	NameEntry *name = name_table_enter(&parser->variables, lexer_value(&parser->lexer));

	if (name->var == NO_VAR)
		name->var = add_variable(parser, name->text.data);
	next_token(parser);
	return name->var;
}

Slot
parse_variable_or_iri(Parser *parser)
{
	if (at_token(parser, TOKEN_VARIABLE))
		return slot_of_var(parse_variable(parser));
	if (!at_iri(parser))
		fail_expected(parser, "a variable or an IRI");
	return slot_of_term(parse_iri(parser));
}

/* Each template has labels of its own. Patterns and data may not share theirs. */
VarId
parse_blank_label(Parser *parser, const Triples *triples)
{
	bool in_template = triples->kind == TRIPLES_TEMPLATE;
	bool in_data = triples->kind == TRIPLES_INSERT_DATA;
	NameTable *labels = in_template ? &parser->template_labels
	                    : in_data   ? &parser->data_labels
	                                : &parser->pattern_labels;
	NameEntry *label = name_table_enter(labels, lexer_value(&parser->lexer));

	if (label->scope != triples->label_scope)
	{
		if (label->var != NO_VAR && !in_template)
			syntax_error(&parser->lexer, parser->lexer.start,
			             psprintf("blank node _:%s is already used in another %s", label->text.data,
			                      in_data ? "operation" : "basic graph pattern"),
			             in_data ? "Use another label, or insert the triples in one operation."
			                     : "Use a variable to join two patterns.");
		label->var = add_blank(parser, label->text.data);
		label->scope = triples->label_scope;
	}
	next_token(parser);
	return label->var;
}

Bitmapset *
add_in_scope(const Parser *parser, Bitmapset *scope, const Algebra *algebra)
{
	List *vars = algebra_in_scope(algebra, parser->var_names);

	for (int i = 0; i < list_length(vars); i++)
		scope = bms_add_member(scope, list_nth_int(vars, i));
	list_free(vars);
	return scope;
}

void
fail_on_variable(const Parser *parser, const char *where, VarId var, const char *problem,
                 const char *hint)
{
	const char *name = list_nth(parser->var_names, var);

	syntax_error(&parser->lexer, where, psprintf("variable ?%s %s", name, problem), hint);
}

void
require_out_of_scope(const Parser *parser, const char *where, VarId var, const Bitmapset *scope)
{
	if (bms_is_member(var, scope))
		fail_on_variable(parser, where, var, "is already in scope", "AS needs a new variable.");
}
