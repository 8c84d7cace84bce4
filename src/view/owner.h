/*
 * Writing to a view's table through the executor, which runs the triggers, constraints and indexes
 * that its owner has added. They run as that owner, whoever wrote to quads.
 */
#ifndef INCSPARQL_VIEW_OWNER_H
#define INCSPARQL_VIEW_OWNER_H

#include "executor/tuptable.h"
#include "utils/relcache.h"
#include "utils/snapshot.h"

typedef struct OwnerSession OwnerSession;

extern OwnerSession *owner_begin(Relation table, Snapshot snapshot);
extern void owner_insert(OwnerSession *session, TupleTableSlot *row);
extern void owner_delete(OwnerSession *session, TupleTableSlot *row);

/* Fires the AFTER triggers. */
extern void owner_end(OwnerSession *session);

#endif
