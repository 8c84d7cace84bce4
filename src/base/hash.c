#include "postgres.h"

#include "base/hash.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

#if XXH_VERSION_NUMBER < 800
#error "XXH3 is stable only from xxHash 0.8.0"
#endif

uint64
stable_hash(const void *bytes, size_t size)
{
	return XXH3_64bits(bytes, size);
}
