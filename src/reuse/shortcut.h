/* Answering ad-hoc queries from views. */
#ifndef INCSPARQL_REUSE_SHORTCUT_H
#define INCSPARQL_REUSE_SHORTCUT_H

/* Defines incsparql.use_views, and hooks into the evaluation of queries. */
extern void reuse_init(void);

#endif
