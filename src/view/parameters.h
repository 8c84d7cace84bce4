/* Lines such as "# parameters: ?a ?b" at the head of a view's query, each asking for an index. */
#ifndef INCSPARQL_VIEW_PARAMETERS_H
#define INCSPARQL_VIEW_PARAMETERS_H

#include "base/lists.h"

/* With its line feed. `names` is a list of char *. */
extern char *parameters_line(const List *names);

/* Indexes the hashes of the columns in each line. Names that are no columns are passed over. */
extern void create_parameter_indexes(Oid table, const char *query_text);

#endif
