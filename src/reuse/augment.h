/* Widening a query, after Lorey and Naumann, so that no answer is lost on any data. */
#ifndef INCSPARQL_REUSE_AUGMENT_H
#define INCSPARQL_REUSE_AUGMENT_H

#include "base/lists.h"

/* NULL if the strategy does not apply. `others` is a list of query texts. */
extern char *augment_query(const char *text, const char *strategy, const List *others);

#endif
