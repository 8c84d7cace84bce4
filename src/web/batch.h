/* Writes that wait until nothing is being waited for, so that their locks are held briefly. */
#ifndef INCSPARQL_WEB_BATCH_H
#define INCSPARQL_WEB_BATCH_H

#include "web/document.h"
#include "web/sources.h"

typedef struct Batch Batch;

/* One that spills keeps documents in a file, which cannot outlast the transaction. */
extern Batch *batch_create(bool spills);

/* These copy their arguments. */
extern void batch_replace_graph(Batch *batch, const Document *document);
extern void batch_clear_graph(Batch *batch, const char *graph);
extern void batch_describe(Batch *batch, const char *resource, const char *graph);
extern void batch_undescribe(Batch *batch, const char *resource, const char *graph);

/* The row is saved as it will be then. */
extern void batch_save_row(Batch *batch, const SourceRow *row);

extern bool batch_is_empty(const Batch *batch);

/* Visits the quads of the waiting documents. */
extern void batch_scan(Batch *batch, QuadVisitor visit, void *state);

/* Writes everything as one statement, and leaves the batch empty. */
extern void batch_write(Batch *batch);

#endif
