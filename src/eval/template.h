/* Filling in the templates of CONSTRUCT and of updates. */
#ifndef INCSPARQL_EVAL_TEMPLATE_H
#define INCSPARQL_EVAL_TEMPLATE_H

#include "eval/exec.h"

typedef struct Filling
{
	const List *var_names;
	const Term *row;   /* may be NULL */
	const Term *fixed; /* likewise */
	Span identity;     /* equal identities give equal blank nodes, and no others do */
} Filling;

/* Returns false if the result is no RDF quad. Blank nodes are allocated. */
extern bool fill_quad(const QuadPattern *pattern, const Filling *filling, Quad *quad);

extern bool emit_template(Exec *exec, const Op *op, const Term *input, int64 count, Sink *sink);

/* Random bytes, for blank nodes that nobody else has. */
extern Span fresh_salt(void);

#endif
