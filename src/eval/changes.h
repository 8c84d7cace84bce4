/* The net change to quads, searchable in memory. It is what turns the new state into the old. */
#ifndef INCSPARQL_EVAL_CHANGES_H
#define INCSPARQL_EVAL_CHANGES_H

#include "base/byte_map.h"
#include "term/term.h"

typedef struct Change
{
	Quad quad;
	int sign; /* 1 or -1 */
} Change;

typedef struct Changes Changes;

/* Matches of a pattern, for changes_next. */
typedef struct ChangeCursor
{
	const Changes *changes;
	const Quad *pattern;
	int mask;
	int next;
} ChangeCursor;

/* The map holds packed quads with the sum of their signs, and must outlive the result. */
extern Changes *changes_create(const ByteMap *net);

extern int changes_count(const Changes *changes);

/* Finds changes with the pattern's bound terms; an unbound graph stands for any. */
extern ChangeCursor changes_find(Changes *changes, const Quad *pattern);
extern const Change *changes_next(ChangeCursor *cursor);

/* Whether exactly this quad was inserted. */
extern bool changes_inserted(Changes *changes, const Quad *quad);

#endif
