#include "postgres.h"

#include "miscadmin.h"

#include "algebra/notation.h"
#include "algebra/print.h"

typedef struct Printer
{
	Notation notation; /* first, so that its callbacks find the printer */
	const List *var_names;
	List *patterns; /* of Algebra: those under EXISTS on the current line */
} Printer;

static void
write_variable(Notation *notation, VarId var)
{
	print_var(notation->out, var, ((Printer *) notation)->var_names);
}

static void
defer_pattern(Notation *notation, const Algebra *pattern)
{
	Printer *printer = (Printer *) notation;

	appendStringInfoString(notation->out, "{...}");
	printer->patterns = lappend(printer->patterns, unconstify(Algebra *, pattern));
}

static Printer
make_printer(StringInfo out, const List *var_names)
{
	return (Printer){{out, write_variable, defer_pattern, UNBOUND}, var_names, NIL};
}

void
print_var(StringInfo out, VarId var, const List *var_names)
{
	const char *name = list_nth(var_names, var);

	appendStringInfo(out, "%s%s", var_name_is_blank(name) ? "" : "?", name);
}

void
print_slot(StringInfo out, Slot slot, const List *var_names)
{
	if (slot.var != NO_VAR)
		print_var(out, slot.var, var_names);
	else if (term_is_bound(slot.term))
		notate_term(out, slot.term);
	else
		appendStringInfoString(out, "DEFAULT");
}

void
print_quad_pattern(StringInfo out, const QuadPattern *quad, const List *var_names)
{
	Slot graph = quad->slot[GRAPH];
	bool named = graph.var != NO_VAR || term_is_bound(graph.term);

	if (named)
	{
		appendStringInfoString(out, "GRAPH ");
		print_slot(out, graph, var_names);
		appendStringInfoString(out, " { ");
	}
	for (int position = 0; position < TRIPLE_WIDTH; position++)
	{
		appendStringInfoString(out, position > 0 ? " " : "");
		print_slot(out, quad->slot[position], var_names);
	}
	if (named)
		appendStringInfoString(out, " }");
}

void
print_path(StringInfo out, const PropertyPath *path)
{
	notate_path(out, path);
}

void
print_expression(StringInfo out, const Expression *expression, const List *var_names)
{
	Printer printer = make_printer(out, var_names);

	notate_expression(&printer.notation, expression);
}

void
print_aggregate(StringInfo out, const Aggregate *aggregate, const List *var_names)
{
	Printer printer = make_printer(out, var_names);

	notate_aggregate(&printer.notation, aggregate);
}

static void
start_line(StringInfo out, int depth, const char *text)
{
	CHECK_FOR_INTERRUPTS();
	appendStringInfoSpaces(out, 2 * depth);
	appendStringInfoString(out, text);
}

static void
add_slot(Printer *printer, Slot slot)
{
	appendStringInfoChar(printer->notation.out, ' ');
	print_slot(printer->notation.out, slot, printer->var_names);
}

static void
add_vars(Printer *printer, const List *vars)
{
	for (int i = 0; i < list_length(vars); i++)
		add_slot(printer, slot_of_var(list_nth_int(vars, i)));
}

static void
add_expression(Printer *printer, const char *before, const Expression *expression)
{
	appendStringInfoString(printer->notation.out, before);
	notate_expression(&printer->notation, expression);
}

static void
add_rows(StringInfo out, const Algebra *values, int depth)
{
	foreach_item (Term, row, values->rows)
	{
		appendStringInfoChar(out, '\n');
		start_line(out, depth, "(");
		for (int i = 0; i < list_length(values->vars); i++)
		{
			appendStringInfoString(out, i > 0 ? " " : "");
			if (term_is_bound(row[i]))
				notate_term(out, row[i]);
			else
				appendStringInfoString(out, "UNDEF");
		}
		appendStringInfoChar(out, ')');
	}
}

static void
add_grouping(Printer *printer, const Algebra *group)
{
	StringInfo out = printer->notation.out;

	appendStringInfoString(out, group->vars != NIL ? " by" : "");
	add_vars(printer, group->vars);
	foreach_item (Aggregate, aggregate, group->aggregates)
	{
		appendStringInfoChar(out, aggregate_index > 0 ? ',' : ':');
		add_slot(printer, slot_of_var(aggregate->result));
		appendStringInfoString(out, " := ");
		notate_aggregate(&printer->notation, aggregate);
	}
}

static void
add_order(Printer *printer, const List *order)
{
	foreach_item (OrderKey, key, order)
	{
		add_expression(printer, key_index > 0 ? ", " : " ", key->expression);
		appendStringInfoString(printer->notation.out, key->descending ? " descending" : "");
	}
}

static void
add_details(Printer *printer, const Algebra *algebra, int depth)
{
	StringInfo out = printer->notation.out;

	switch (algebra->kind)
	{
		case ALG_TRIPLE:
			appendStringInfoChar(out, ' ');
			print_quad_pattern(out, &algebra->quad, printer->var_names);
			break;
		case ALG_PATH:
			add_slot(printer, algebra->quad.slot[SUBJECT]);
			appendStringInfoChar(out, ' ');
			print_path(out, algebra->path);
			add_slot(printer, algebra->quad.slot[OBJECT]);
			break;
		case ALG_VALUES:
			add_vars(printer, algebra->vars);
			add_rows(out, algebra, depth + 1);
			break;
		case ALG_LEFT_JOIN:
		case ALG_FILTER:
			if (algebra->expression != NULL)
				add_expression(printer, " ", algebra->expression);
			break;
		case ALG_EXTEND:
			add_slot(printer, slot_of_var(algebra->var));
			add_expression(printer, " := ", algebra->expression);
			break;
		case ALG_GRAPH:
		case ALG_SERVICE:
			appendStringInfoString(out, algebra->silent ? " silent" : "");
			add_slot(printer, algebra->name);
			break;
		case ALG_GROUP:
			add_grouping(printer, algebra);
			break;
		case ALG_ORDER_BY:
			add_order(printer, algebra->order);
			break;
		case ALG_PROJECT:
			add_vars(printer, algebra->vars);
			break;
		case ALG_SLICE:
			if (algebra->offset > 0)
				appendStringInfo(out, " offset " INT64_FORMAT, algebra->offset);
			if (algebra->limit != NO_LIMIT)
				appendStringInfo(out, " limit " INT64_FORMAT, algebra->limit);
			break;
		default:
			break;
	}
}

/* The patterns that the operator's line shows as "{...}" follow its inputs. */
static void
print_algebra(StringInfo out, const Algebra *algebra, const List *var_names, int depth)
{
	static const char *const names[] = {
	    [ALG_TRIPLE] = "Triple",    [ALG_PATH] = "Path",       [ALG_VALUES] = "Values",
	    [ALG_JOIN] = "Join",        [ALG_UNION] = "Union",     [ALG_LEFT_JOIN] = "LeftJoin",
	    [ALG_MINUS] = "Minus",      [ALG_FILTER] = "Filter",   [ALG_EXTEND] = "Extend",
	    [ALG_GRAPH] = "Graph",      [ALG_SERVICE] = "Service", [ALG_GROUP] = "Group",
	    [ALG_ORDER_BY] = "OrderBy", [ALG_PROJECT] = "Project", [ALG_DISTINCT] = "Distinct",
	    [ALG_REDUCED] = "Reduced",  [ALG_SLICE] = "Slice",
	};
	Printer printer = make_printer(out, var_names);

	check_stack_depth();
	start_line(out, depth, names[algebra->kind]);
	add_details(&printer, algebra, depth);
	appendStringInfoChar(out, '\n');
	foreach_item (Algebra, input, algebra->inputs)
		print_algebra(out, input, var_names, depth + 1);
	foreach_item (Algebra, pattern, printer.patterns)
	{
		start_line(out, depth + 1, "Exists\n");
		print_algebra(out, pattern, var_names, depth + 2);
	}
}

static void
print_term_line(StringInfo out, const char *label, Term term, int depth)
{
	start_line(out, depth, label);
	notate_term(out, term);
	appendStringInfoChar(out, '\n');
}

static void
print_dataset(StringInfo out, const Dataset *dataset, int depth)
{
	if (dataset == NULL)
		return;
	foreach_item (Term, graph, dataset->default_graphs)
		print_term_line(out, "From ", *graph, depth);
	foreach_item (Term, graph, dataset->named_graphs)
		print_term_line(out, "From named ", *graph, depth);
}

static void
print_template(StringInfo out, const char *label, const List *quads, const List *var_names,
               int depth)
{
	foreach_item (QuadPattern, quad, quads)
	{
		start_line(out, depth, label);
		print_quad_pattern(out, quad, var_names);
		appendStringInfoChar(out, '\n');
	}
}

void
print_query(StringInfo out, const SparqlQuery *query, int depth)
{
	static const char *const names[] = {
	    [QUERY_ASK] = "Ask", [QUERY_CONSTRUCT] = "Construct", [QUERY_DESCRIBE] = "Describe"};
	Printer printer = make_printer(out, query->var_names);

	if (query->form != QUERY_SELECT)
	{
		start_line(out, depth++, names[query->form]);
		foreach_item (Slot, slot, query->described)
			add_slot(&printer, *slot);
		appendStringInfoChar(out, '\n');
	}
	print_template(out, "Template ", query->template, query->var_names, depth);
	print_dataset(out, query->dataset, depth);
	print_algebra(out, query->algebra, query->var_names, depth);
}

static void
add_graph_ref(StringInfo out, const char *before, GraphRef graph)
{
	static const char *const names[] = {
	    [GRAPH_REF_DEFAULT] = "DEFAULT", [GRAPH_REF_NAMED] = "NAMED", [GRAPH_REF_ALL] = "ALL"};

	appendStringInfoString(out, before);
	if (graph.kind == GRAPH_REF_IRI)
		notate_term(out, graph.iri);
	else
		appendStringInfoString(out, names[graph.kind]);
}

static void
print_modification(StringInfo out, const UpdateOperation *operation, const List *var_names,
                   int depth)
{
	print_template(out, "Delete ", operation->deletes, var_names, depth);
	print_template(out, "Insert ", operation->inserts, var_names, depth);
	if (term_is_bound(operation->with))
		print_term_line(out, "With ", operation->with, depth);
	print_dataset(out, operation->dataset, depth);
	if (operation->where != NULL)
		print_algebra(out, operation->where, var_names, depth);
}

void
print_update_operation(StringInfo out, const UpdateOperation *operation, const List *var_names,
                       int depth)
{
	static const char *const names[] = {
	    [UPDATE_MODIFY] = "Modify", [UPDATE_LOAD] = "Load",     [UPDATE_CLEAR] = "Clear",
	    [UPDATE_DROP] = "Drop",     [UPDATE_CREATE] = "Create", [UPDATE_ADD] = "Add",
	    [UPDATE_COPY] = "Copy",     [UPDATE_MOVE] = "Move",
	};
	UpdateKind kind = operation->kind;
	bool has_source =
	    kind == UPDATE_LOAD || kind == UPDATE_ADD || kind == UPDATE_COPY || kind == UPDATE_MOVE;

	start_line(out, depth, names[kind]);
	appendStringInfoString(out, operation->silent ? " silent" : "");
	if (has_source)
		add_graph_ref(out, " ", operation->source);
	if (kind != UPDATE_MODIFY)
		add_graph_ref(out, has_source ? " to " : " ", operation->target);
	appendStringInfoChar(out, '\n');
	if (kind == UPDATE_MODIFY)
		print_modification(out, operation, var_names, depth + 1);
}
