#include "postgres.h"

#include "base/byte_map.h"
#include "base/hash.h"
#include "utils/memutils.h"

typedef struct ByteSlot
{
	ByteEntry *entry;
	uint32 hash;
	char status;
} ByteSlot;

#define SH_PREFIX byte_slots
#define SH_ELEMENT_TYPE ByteSlot
#define SH_KEY_TYPE ByteEntry *
#define SH_KEY entry
#define SH_HASH_KEY(table, probe) ((uint32) stable_hash((probe)->key.data, (probe)->key.size))
#define SH_EQUAL(table, a, b) span_equals((a)->key, (b)->key)
#define SH_STORE_HASH
#define SH_GET_HASH(table, slot) ((slot)->hash)
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

ByteMap *
byte_map_create(void)
{
	ByteMap *map = palloc0(sizeof(ByteMap));

	map->context = CurrentMemoryContext;
	map->slots = byte_slots_create(CurrentMemoryContext, 8, NULL);
	return map;
}

ByteEntry *
byte_map_find(const ByteMap *map, Span key)
{
	ByteEntry probe = {.key = key};
	const ByteSlot *slot = byte_slots_lookup(map->slots, &probe);

	return slot ? slot->entry : NULL;
}

ByteEntry *
byte_map_enter(ByteMap *map, Span key)
{
	ByteEntry *entry = byte_map_find(map, key);
	bool found;

	if (entry)
		return entry;

	/* Allocating first keeps a long-lived map whole when memory runs out. */
	entry = MemoryContextAlloc(map->context, sizeof(ByteEntry) + key.size);
	*entry = (ByteEntry){.key = {memcpy(entry + 1, key.data, key.size), key.size}};
	byte_slots_insert(map->slots, entry, &found);

	*(map->last ? &map->last->next : &map->first) = entry;
	map->last = entry;
	map->size++;
	map->bytes += GetMemoryChunkSpace(entry) + 2 * sizeof(ByteSlot);
	return entry;
}
