/* Proposing views for a list of queries. */
#ifndef INCSPARQL_REUSE_SUGGEST_H
#define INCSPARQL_REUSE_SUGGEST_H

#include "base/lists.h"

typedef struct Suggestion
{
	char *text;
	int covers; /* the queries that the view answers */
	int first;  /* the position of the first of them */
} Suggestion;

/* Of Suggestion, those that cover most first. */
extern List *suggest_views(const List *texts);

#endif
