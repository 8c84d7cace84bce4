#include "postgres.h"

#include "miscadmin.h"

#include "algebra/notation.h"
#include "term/characters.h"
#include "term/ntriples.h"

typedef enum Precedence
{
	BINDS_AS_OR,
	BINDS_AS_AND,
	BINDS_AS_COMPARISON,
	BINDS_AS_SUM,
	BINDS_AS_PRODUCT,
	BINDS_AS_UNARY,
	BINDS_AS_PRIMARY
} Precedence;

typedef enum PathPrecedence
{
	BINDS_AS_ALTERNATIVE,
	BINDS_AS_SEQUENCE,
	BINDS_AS_INVERSE,
	BINDS_AS_REPETITION,
	BINDS_AS_LINK
} PathPrecedence;

static int
skip_digits(Span text, int at)
{
	while (at < text.size && char_is_digit(text.data[at]))
		at++;
	return at;
}

static bool
reads_back_bare(Term term)
{
	Span text = term_text(term);
	int start = text.size > 0 && text.data[0] == '-' ? 1 : 0;
	int point = skip_digits(text, start);

	switch (term_tag(term))
	{
		case TAG_BOOLEAN:
			return term_equals(term, term_make_boolean(true)) ||
			       term_equals(term, term_make_boolean(false));
		case TAG_INTEGER:
			return point > start && point == text.size;
		case TAG_DECIMAL:
			return point > start && point + 1 < text.size && text.data[point] == '.' &&
			       skip_digits(text, point + 1) == text.size;
		default:
			return false;
	}
}

void
notate_term(StringInfo out, Term term)
{
	if (reads_back_bare(term))
		appendBinaryStringInfo(out, term_text(term).data, term_text(term).size);
	else
		term_append_ntriples(out, term);
}

static PathPrecedence
path_precedence(const PropertyPath *path)
{
	switch (path->kind)
	{
		case PATH_ALTERNATIVE:
			return BINDS_AS_ALTERNATIVE;
		case PATH_SEQUENCE:
			return BINDS_AS_SEQUENCE;
		case PATH_INVERSE:
			return BINDS_AS_INVERSE;
		case PATH_LINK:
		case PATH_NEGATED:
			return BINDS_AS_LINK;
		default:
			return BINDS_AS_REPETITION;
	}
}

static void
notate_path_parts(StringInfo out, const PropertyPath *path, const char *before, const char *between,
                  const char *after)
{
	appendStringInfoString(out, before);
	foreach_item (PropertyPath, part, path->parts)
	{
		bool bracketed = part->kind != PATH_LINK && path_precedence(part) <= path_precedence(path);

		appendStringInfoString(out, part_index > 0 ? between : "");
		appendStringInfoString(out, bracketed ? "(" : "");
		notate_path(out, part);
		appendStringInfoString(out, bracketed ? ")" : "");
	}
	appendStringInfoString(out, after);
}

void
notate_path(StringInfo out, const PropertyPath *path)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();

	switch (path->kind)
	{
		case PATH_LINK:
			term_append_ntriples(out, path->iri);
			break;
		case PATH_INVERSE:
			notate_path_parts(out, path, "^", "", "");
			break;
		case PATH_SEQUENCE:
			notate_path_parts(out, path, "", "/", "");
			break;
		case PATH_ALTERNATIVE:
			notate_path_parts(out, path, "", "|", "");
			break;
		case PATH_ZERO_OR_MORE:
			notate_path_parts(out, path, "", "", "*");
			break;
		case PATH_ONE_OR_MORE:
			notate_path_parts(out, path, "", "", "+");
			break;
		case PATH_ZERO_OR_ONE:
			notate_path_parts(out, path, "", "", "?");
			break;
		case PATH_NEGATED:
			notate_path_parts(out, path, "!(", "|", ")");
			break;
	}
}

static Precedence
precedence(const Expression *expression)
{
	switch (expression->kind)
	{
		case EX_OR:
			return BINDS_AS_OR;
		case EX_AND:
			return BINDS_AS_AND;
		case EX_EQUAL:
		case EX_NOT_EQUAL:
		case EX_LESS:
		case EX_LESS_OR_EQUAL:
		case EX_GREATER:
		case EX_GREATER_OR_EQUAL:
		case EX_IN:
		case EX_NOT_IN:
			return BINDS_AS_COMPARISON;
		case EX_ADD:
		case EX_SUBTRACT:
			return BINDS_AS_SUM;
		case EX_MULTIPLY:
		case EX_DIVIDE:
			return BINDS_AS_PRODUCT;
		case EX_NOT:
		case EX_UNARY_PLUS:
		case EX_UNARY_MINUS:
			return BINDS_AS_UNARY;
		default:
			return BINDS_AS_PRIMARY;
	}
}

static void
notate_operand(Notation *notation, const Expression *operand, bool bracketed)
{
	appendStringInfoString(notation->out, bracketed ? "(" : "");
	notate_expression(notation, operand);
	appendStringInfoString(notation->out, bracketed ? ")" : "");
}

static void
notate_arguments(Notation *notation, const List *arguments, int first)
{
	appendStringInfoChar(notation->out, '(');
	for (int i = first; i < list_length(arguments); i++)
	{
		appendStringInfoString(notation->out, i > first ? ", " : "");
		notate_expression(notation, list_nth(arguments, i));
	}
	appendStringInfoChar(notation->out, ')');
}

/* A sign straight before a number would become part of it. */
static void
notate_unary(Notation *notation, const Expression *expression)
{
	const Expression *operand = linitial(expression->args);
	bool negation = expression->kind == EX_NOT;

	appendStringInfoString(notation->out, negation && operand->kind == EX_EXISTS
	                                          ? "NOT "
	                                          : expression_kind_name(expression->kind));
	notate_operand(notation, operand,
	               precedence(operand) < BINDS_AS_PRIMARY ||
	                   (!negation && operand->kind == EX_CONSTANT));
}

/* Arithmetic associates to the left; nothing else is chained without brackets. */
static void
notate_infix(Notation *notation, const Expression *expression)
{
	Precedence own = precedence(expression);

	foreach_item (Expression, operand, expression->args)
	{
		bool chains = operand_index == 0 && own >= BINDS_AS_SUM;

		if (operand_index > 0)
			appendStringInfo(notation->out, " %s ", expression_kind_name(expression->kind));
		notate_operand(notation, operand,
		               chains ? precedence(operand) < own : precedence(operand) <= own);
	}
}

static void
notate_membership(Notation *notation, const Expression *expression)
{
	const Expression *value = linitial(expression->args);

	notate_operand(notation, value, precedence(value) <= BINDS_AS_COMPARISON);
	appendStringInfo(notation->out, " %s ", expression_kind_name(expression->kind));
	notate_arguments(notation, expression->args, 1);
}

static void
notate_call(Notation *notation, const Expression *call)
{
	if (call->kind == EX_IRI && term_is_bound(call->term))
		notation->base = call->term;
	if (call->kind == EX_CALL)
		term_append_ntriples(notation->out, call->term);
	else
		appendStringInfoString(notation->out, expression_kind_name(call->kind));
	notate_arguments(notation, call->args, 0);
}

void
notate_expression(Notation *notation, const Expression *expression)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();

	if (expression->kind == EX_CONSTANT)
		notate_term(notation->out, expression->term);
	else if (expression->kind == EX_VARIABLE)
		notation->write_variable(notation, expression->var);
	else if (expression->kind == EX_EXISTS)
	{
		appendStringInfoString(notation->out, "EXISTS ");
		notation->write_pattern(notation, expression->pattern);
	}
	else if (expression->kind == EX_IN || expression->kind == EX_NOT_IN)
		notate_membership(notation, expression);
	else if (precedence(expression) == BINDS_AS_PRIMARY)
		notate_call(notation, expression);
	else if (precedence(expression) == BINDS_AS_UNARY)
		notate_unary(notation, expression);
	else
		notate_infix(notation, expression);
}

void
notate_aggregate(Notation *notation, const Aggregate *aggregate)
{
	StringInfo out = notation->out;
	Span separator = aggregate->separator;

	appendStringInfo(out, "%s(%s", aggregate_kind_name(aggregate->kind),
	                 aggregate->distinct ? "DISTINCT " : "");
	if (aggregate->argument == NULL)
		appendStringInfoChar(out, '*');
	else
		notate_expression(notation, aggregate->argument);
	if (aggregate->kind == AGGREGATE_GROUP_CONCAT &&
	    (separator.size != 1 || separator.data[0] != ' '))
	{
		appendStringInfoString(out, "; SEPARATOR = ");
		term_append_ntriples(out, term_make(TAG_STRING, separator));
	}
	appendStringInfoChar(out, ')');
}
