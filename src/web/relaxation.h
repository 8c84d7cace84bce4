/* Widening a traversal's patterns by the class and property hierarchies that it has met. */
#ifndef INCSPARQL_WEB_RELAXATION_H
#define INCSPARQL_WEB_RELAXATION_H

#include "nodes/pg_list.h"

#include "web/crawl.h"

extern bool shapes_hierarchy(const Quad *quad);

/* Like relax_patterns, but also counts the documents that the crawl has not written yet. */
extern List *relax_patterns_in_crawl(Crawl *crawl, const List *patterns, double min_score);

#endif
