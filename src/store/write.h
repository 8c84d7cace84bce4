/*
 * Writing to the quads table on a user's behalf. Privileges, constraints and users' triggers apply
 * as they do to SQL, and views are maintained once, when the writer ends.
 */
#ifndef INCSPARQL_STORE_WRITE_H
#define INCSPARQL_STORE_WRITE_H

#include "term/term.h"

typedef struct QuadWriter QuadWriter;

typedef struct WriteCounts
{
	int64 inserted;
	int64 deleted;
} WriteCounts;

extern QuadWriter *writer_begin(void);

/* Both copy the quad, and may keep it waiting until the next flush. They apply in call order. */
extern void writer_insert(QuadWriter *writer, const Quad *quad);
extern void writer_delete(QuadWriter *writer, const Quad *quad);

/* Writes what is waiting and makes it visible to this transaction's next snapshot. */
extern void writer_flush(QuadWriter *writer);

extern WriteCounts writer_end(QuadWriter *writer);

#endif
