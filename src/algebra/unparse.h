/* The algebra back to SPARQL. */
#ifndef INCSPARQL_ALGEBRA_UNPARSE_H
#define INCSPARQL_ALGEBRA_UNPARSE_H

#include "algebra/algebra.h"

/*
 * An equivalent query with full IRIs. The algebra may have been edited, as long as its constants
 * are ones that SPARQL can spell in their place and no ALG_EXTEND binds a variable in scope.
 *
 * A blank node stays one while it occurs in a single basic graph pattern and nowhere else; any
 * other invented variable gets a new name. SPARQL cannot project nothing from a pattern that has
 * variables, so such a projection gets one new variable that is never bound.
 */
extern char *unparse_query(const SparqlQuery *query);

#endif
