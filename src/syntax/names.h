/* Hash tables from the names in a request to what they stand for. */
#ifndef INCSPARQL_SYNTAX_NAMES_H
#define INCSPARQL_SYNTAX_NAMES_H

#include "algebra/expression.h"
#include "base/byte_map.h"

typedef struct NameEntry
{
	Span text;       /* a copy that ends in NUL */
	VarId var;       /* NO_VAR until it is set */
	int scope;       /* of a blank node label */
	const char *iri; /* of a prefix */
} NameEntry;

/* All zeroes is an empty table. */
typedef struct NameTable
{
	ByteMap *map;
} NameTable;

/* Adds the name if it is new. */
extern NameEntry *name_table_enter(NameTable *table, Span text);

#endif
