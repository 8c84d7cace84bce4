/* Graph patterns as SPARQL: the translation of section 18.2.2, backwards. */
#include "postgres.h"

#include "miscadmin.h"

#include "algebra/unparser.h"

static void unparse_element(Unparser *unparser, const Algebra *algebra);

void
unparse_bracketed(Unparser *unparser, const Expression *expression)
{
	unparse_text(unparser, "(");
	notate_expression(&unparser->notation, expression);
	unparse_text(unparser, ")");
}

void
unparse_binding(Unparser *unparser, const Algebra *extend)
{
	unparse_text(unparser, "(");
	notate_expression(&unparser->notation, extend->expression);
	unparse_text(unparser, " AS ");
	unparse_variable(unparser, extend->var);
	unparse_text(unparser, ")");
}

static void
start_element(Unparser *unparser, const char *text)
{
	unparser->basic_pattern++;
	unparse_line(unparser, text);
}

static void
open_brace(Unparser *unparser)
{
	unparser->basic_pattern++;
	unparser->depth++;
	unparse_text(unparser, "{");
}

static void
close_brace(Unparser *unparser)
{
	unparser->depth--;
	start_element(unparser, "}");
}

void
unparse_values(Unparser *unparser, const Algebra *values)
{
	start_element(unparser, "VALUES (");
	for (int i = 0; i < list_length(values->vars); i++)
	{
		unparse_text(unparser, i > 0 ? " " : "");
		unparse_variable(unparser, list_nth_int(values->vars, i));
	}
	unparse_text(unparser, ") ");
	open_brace(unparser);
	foreach_item (Term, row, values->rows)
	{
		unparse_line(unparser, "(");
		for (int i = 0; i < list_length(values->vars); i++)
		{
			unparse_text(unparser, i > 0 ? " " : "");
			if (term_is_bound(row[i]))
				unparse_slot(unparser, slot_of_term(row[i]));
			else
				unparse_text(unparser, "UNDEF");
		}
		unparse_text(unparser, ")");
	}
	close_brace(unparser);
}

static void
unparse_triple(Unparser *unparser, const Algebra *triple)
{
	unparse_line(unparser, "");
	unparse_node(unparser, triple->quad.slot[SUBJECT]);
	unparse_text(unparser, " ");
	if (triple->kind == ALG_PATH)
		notate_path(unparser->notation.out, triple->path);
	else
		unparse_slot(unparser, triple->quad.slot[PREDICATE]);
	unparse_text(unparser, " ");
	unparse_node(unparser, triple->quad.slot[OBJECT]);
	unparse_text(unparser, " .");
}

static void
unparse_filter(Unparser *unparser, const Expression *condition)
{
	start_element(unparser, "FILTER ");
	unparse_bracketed(unparser, condition);
}

static void
unparse_filters(Unparser *unparser, const Expression *condition)
{
	if (condition->kind != EX_AND)
		unparse_filter(unparser, condition);
	else
		foreach_item (Expression, conjunct, condition->args)
			unparse_filter(unparser, conjunct);
}

static void unparse_elements(Unparser *unparser, const Algebra *algebra);

static void
unparse_continuation(Unparser *unparser, const Algebra *algebra)
{
	switch (algebra->kind)
	{
		case ALG_LEFT_JOIN:
			start_element(unparser, "OPTIONAL ");
			open_brace(unparser);
			unparse_elements(unparser, lsecond(algebra->inputs));
			if (algebra->expression != NULL)
				unparse_filters(unparser, algebra->expression);
			close_brace(unparser);
			break;
		case ALG_MINUS:
			start_element(unparser, "MINUS ");
			unparse_group(unparser, lsecond(algebra->inputs));
			break;
		case ALG_EXTEND:
			start_element(unparser, "BIND ");
			unparse_binding(unparser, algebra);
			unparser->basic_pattern++;
			break;
		default:
			for (int i = 1; i < list_length(algebra->inputs); i++)
				unparse_element(unparser, list_nth(algebra->inputs, i));
			break;
	}
}

/* From the start of a group, and without any filter of the group's own. */
static void
unparse_elements(Unparser *unparser, const Algebra *algebra)
{
	List *continuations = algebra_descend_group(&algebra);

	check_stack_depth();
	unparse_element(unparser, algebra);
	for (int i = list_length(continuations) - 1; i >= 0; i--)
		unparse_continuation(unparser, list_nth(continuations, i));
	list_free(continuations);
}

/* Joins the pattern to whatever comes before it in the group. */
static void
unparse_element(Unparser *unparser, const Algebra *algebra)
{
	check_stack_depth();
	switch (algebra->kind)
	{
		case ALG_TRIPLE:
		case ALG_PATH:
			unparse_triple(unparser, algebra);
			break;
		case ALG_VALUES:
			unparse_values(unparser, algebra);
			break;
		case ALG_JOIN:
			foreach_item (Algebra, input, algebra->inputs)
				unparse_element(unparser, input);
			break;
		case ALG_UNION:
			start_element(unparser, "");
			foreach_item (Algebra, branch, algebra->inputs)
			{
				unparse_text(unparser, branch_index > 0 ? " UNION " : "");
				unparse_group(unparser, branch);
			}
			break;
		case ALG_GRAPH:
		case ALG_SERVICE:
			start_element(unparser, algebra->kind == ALG_GRAPH ? "GRAPH " : "SERVICE ");
			unparse_text(unparser, algebra->silent ? "SILENT " : "");
			unparse_slot(unparser, algebra->name);
			unparse_text(unparser, " ");
			unparse_group(unparser, linitial(algebra->inputs));
			break;
		default:
			start_element(unparser, "");
			unparse_group(unparser, algebra);
			break;
	}
}

void
unparse_group(Unparser *unparser, const Algebra *algebra)
{
	check_stack_depth();
	open_brace(unparser);
	switch (algebra->kind)
	{
		case ALG_GROUP:
		case ALG_ORDER_BY:
		case ALG_PROJECT:
		case ALG_DISTINCT:
		case ALG_REDUCED:
		case ALG_SLICE:
			unparse_select(unparser, algebra, NULL);
			break;
		case ALG_FILTER:
			unparse_elements(unparser, linitial(algebra->inputs));
			unparse_filters(unparser, algebra->expression);
			break;
		default:
			unparse_elements(unparser, algebra);
			break;
	}
	close_brace(unparser);
}
