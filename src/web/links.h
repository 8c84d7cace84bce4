/* What a query gives a traversal to start from, and to follow. */
#ifndef INCSPARQL_WEB_LINKS_H
#define INCSPARQL_WEB_LINKS_H

#include "algebra/pattern.h"

typedef struct Links
{
	List *starts;   /* of Term *: the constants that stand as subjects or objects */
	List *patterns; /* of Pattern: the triple patterns and the steps of paths */
} Links;

extern Links query_links(const SparqlQuery *query);

#endif
