/* The algebra as text for people to read. */
#ifndef INCSPARQL_ALGEBRA_PRINT_H
#define INCSPARQL_ALGEBRA_PRINT_H

#include "algebra/algebra.h"

/* These stay on one line, in SPARQL's syntax. A pattern under EXISTS shows as "EXISTS {...}". */
extern void print_var(StringInfo out, VarId var, const List *var_names);
extern void print_slot(StringInfo out, Slot slot, const List *var_names);
extern void print_quad_pattern(StringInfo out, const QuadPattern *quad, const List *var_names);
extern void print_path(StringInfo out, const PropertyPath *path);
extern void print_expression(StringInfo out, const Expression *expression, const List *var_names);
extern void print_aggregate(StringInfo out, const Aggregate *aggregate, const List *var_names);

/* These give an operator a line, indented by two spaces for each level of `depth`. */
extern void print_query(StringInfo out, const SparqlQuery *query, int depth);
extern void print_update_operation(StringInfo out, const UpdateOperation *operation,
                                   const List *var_names, int depth);

#endif
