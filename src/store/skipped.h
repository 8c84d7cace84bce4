/*
 * Inserts that were skipped because their quad was there. The same statement may go on to delete
 * that row, as in WITH old AS (DELETE ...) INSERT ..., and the quad must not be lost by that.
 */
#ifndef INCSPARQL_STORE_SKIPPED_H
#define INCSPARQL_STORE_SKIPPED_H

#include "storage/itemptr.h"
#include "utils/relcache.h"

extern void skipped_note(ItemPointer row);
extern void skipped_expect_removals(void);

/* Ends the current command's INSERT, adding again the quads that the command itself removed. */
extern void skipped_restore(Relation quads);

/* Drops all state at the end of a transaction. */
extern void skipped_forget(void);

#endif
