/* A hash table in memory, keyed by byte strings, that remembers the order of insertion. */
#ifndef INCSPARQL_BASE_BYTE_MAP_H
#define INCSPARQL_BASE_BYTE_MAP_H

#include "base/bytes.h"

/* An entry never moves. Its count and value start as zero and are the caller's to use. */
typedef struct ByteEntry
{
	struct ByteEntry *next;
	Span key;
	int64 count;
	void *value;
} ByteEntry;

typedef struct ByteMap
{
	MemoryContext context;
	struct byte_slots_hash *slots;
	ByteEntry *first;
	ByteEntry *last;
	int64 size;
	Size bytes; /* roughly, the memory taken */
} ByteMap;

/* The map lives in the current memory context, whichever is current later. */
extern ByteMap *byte_map_create(void);

extern ByteEntry *byte_map_find(const ByteMap *map, Span key);

/* Finds the entry, or adds one with a copy of the key. */
extern ByteEntry *byte_map_enter(ByteMap *map, Span key);

#endif
