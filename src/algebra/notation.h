/* Terms, paths and expressions in SPARQL's syntax, for both printing and unparsing. */
#ifndef INCSPARQL_ALGEBRA_NOTATION_H
#define INCSPARQL_ALGEBRA_NOTATION_H

#include "algebra/algebra.h"

/* The owner says how to write what an expression only refers to. */
typedef struct Notation
{
	StringInfo out;
	void (*write_variable)(struct Notation *notation, VarId var);
	void (*write_pattern)(struct Notation *notation, const Algebra *pattern);
	Term base; /* set on writing a call of IRI() that has a base */
} Notation;

/* Numbers and booleans are bare wherever that reads back as the same term. */
extern void notate_term(StringInfo out, Term term);
extern void notate_path(StringInfo out, const PropertyPath *path);
extern void notate_expression(Notation *notation, const Expression *expression);
extern void notate_aggregate(Notation *notation, const Aggregate *aggregate);

#endif
