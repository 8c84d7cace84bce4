/* The hash that indexes and view state store: XXH3-64, the same on every platform. */
#ifndef INCSPARQL_BASE_HASH_H
#define INCSPARQL_BASE_HASH_H

extern uint64 stable_hash(const void *bytes, size_t size);

#endif
