/* Creating, refreshing and altering views. */
#ifndef INCSPARQL_VIEW_LIFECYCLE_H
#define INCSPARQL_VIEW_LIFECYCLE_H

#include "storage/lockdefs.h"
#include "store/write.h"
#include "view/view.h"

/* Returns the number of rows. */
extern int64 view_create(const char *name, ViewDefinition definition);

extern WriteCounts view_refresh(Oid table, bool recompute);

/* NULL leaves a setting as it is. */
extern void view_alter(Oid table, const bool *deferred, const bool *changes);

/* Deletes the records of a table that is a view no longer. */
extern void view_forget(Oid table);

/* Locks the table, and raises an error if it is no view. */
extern View *view_open(Oid table, LOCKMODE lock);

#endif
