/* What the parts of unparse_query share. */
#ifndef INCSPARQL_ALGEBRA_UNPARSER_H
#define INCSPARQL_ALGEBRA_UNPARSER_H

#include "algebra/notation.h"
#include "base/byte_map.h"

typedef struct VariableState
{
	int basic_pattern;          /* the last one that it stood in, or 0 */
	bool needs_name;            /* it stands where a blank node could not */
	const Aggregate *aggregate; /* to write in its place */
} VariableState;

typedef struct Unparser
{
	Notation notation; /* first, so that its callbacks find the unparser */
	const List *var_names;
	const List *spellings;    /* like var_names, but legal; a blank node's starts with "_:" */
	VariableState *variables; /* by VarId */
	ByteMap *taken_names;
	int new_names;
	int basic_pattern; /* rises with everything that ends one */
	int depth;
} Unparser;

/* unparse.c */
extern void unparse_text(Unparser *unparser, const char *text);
extern void unparse_line(Unparser *unparser, const char *text);
extern void unparse_variable(Unparser *unparser, VarId var);
extern void unparse_new_variable(Unparser *unparser);
extern void unparse_slot(Unparser *unparser, Slot slot);
extern void unparse_node(Unparser *unparser, Slot slot);
extern void unparse_dataset(Unparser *unparser, const Dataset *dataset);

/* unparse_pattern.c */
extern void unparse_group(Unparser *unparser, const Algebra *algebra);
extern void unparse_values(Unparser *unparser, const Algebra *values);
extern void unparse_bracketed(Unparser *unparser, const Expression *expression);
extern void unparse_binding(Unparser *unparser, const Algebra *extend);

/* unparse_select.c */
extern void unparse_select(Unparser *unparser, const Algebra *algebra, const Dataset *dataset);
extern void unparse_where_and_modifiers(Unparser *unparser, const Algebra *algebra);

#endif
