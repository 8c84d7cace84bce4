/* The table sparql_prefixes. */
#ifndef INCSPARQL_STORE_PREFIXES_H
#define INCSPARQL_STORE_PREFIXES_H

#include "syntax/parser.h"

extern const PrefixSource stored_prefixes;

#endif
