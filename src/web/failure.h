/* Why a document could not be had. A traversal records it, and LOAD raises it. */
#ifndef INCSPARQL_WEB_FAILURE_H
#define INCSPARQL_WEB_FAILURE_H

typedef struct Failure
{
	int sqlstate;
	const char *message; /* NULL if nothing failed */
} Failure;

#define NO_FAILURE ((Failure){0, NULL})

#endif
