/* The triples of a subject, fetched once for all the patterns and relaxations that ask about it. */
#ifndef INCSPARQL_RELAX_DESCRIPTIONS_H
#define INCSPARQL_RELAX_DESCRIPTIONS_H

#include "eval/exec.h"

typedef struct Description
{
	bool is_hub; /* it has too many triples, and they are left out */
	List *quads;
	bool is_new; /* this call had to fetch it */
} Description;

typedef struct Descriptions Descriptions;

extern Descriptions *descriptions_create(Exec *exec);

/* The result lasts until the next call. */
extern const Description *description_of(Descriptions *descriptions, const GraphScope *scope,
                                         Term subject);

#endif
