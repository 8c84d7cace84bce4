/*
 * A packaged PostgreSQL does not tell valgrind about palloc, which carves chunks out of large
 * blocks. Linked in with --wrap, these make each of the extension's chunks so large that it gets a
 * malloc block of its own, and fence off the excess. Overruns, uninitialised chunks and uses after
 * pfree or a context's reset then show.
 */
#include "postgres.h"

#include "utils/memutils.h"

#include <valgrind/memcheck.h>

#define EXCESS (ALLOCSET_SEPARATE_THRESHOLD + 1)

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker chooses the names. */

extern void *__wrap_MemoryContextAlloc(MemoryContext context, Size size);
extern void *__wrap_MemoryContextAllocZero(MemoryContext context, Size size);
extern void *__wrap_palloc(Size size);
extern void *__wrap_palloc0(Size size);
extern void *__wrap_repalloc(void *chunk, Size size);
extern void *__real_MemoryContextAlloc(MemoryContext context, Size size);
extern void *__real_repalloc(void *chunk, Size size);

/* A context that is large already gets plain chunks, or big tests would run out of memory. */
#define MAX_FENCED_BYTES ((Size) 32 * 1024 * 1024)

void *
__wrap_MemoryContextAlloc(MemoryContext context, Size size)
{
	bool is_fenced = size < MAX_FENCED_BYTES && context->mem_allocated < MAX_FENCED_BYTES;
	char *chunk = __real_MemoryContextAlloc(context, is_fenced ? size + EXCESS : size);

	VALGRIND_MAKE_MEM_UNDEFINED(chunk, size);
	if (is_fenced)
		VALGRIND_MAKE_MEM_NOACCESS(chunk + size, EXCESS);
	return chunk;
}

void *
__wrap_MemoryContextAllocZero(MemoryContext context, Size size)
{
	return memset(__wrap_MemoryContextAlloc(context, size), 0, size);
}

void *
__wrap_palloc(Size size)
{
	return __wrap_MemoryContextAlloc(CurrentMemoryContext, size);
}

void *
__wrap_palloc0(Size size)
{
	return __wrap_MemoryContextAllocZero(CurrentMemoryContext, size);
}

/* realloc would carry the fence along, into the middle of the grown chunk. */
void *
__wrap_repalloc(void *chunk, Size size)
{
	char *grown = __real_repalloc(chunk, size);

	VALGRIND_DISABLE_ERROR_REPORTING;

	char *fence = (char *) VALGRIND_CHECK_MEM_IS_ADDRESSABLE(grown, size);

	VALGRIND_ENABLE_ERROR_REPORTING;
	if (fence)
		VALGRIND_MAKE_MEM_UNDEFINED(fence, grown + size - fence);
	return grown;
}

/* NOLINTEND(bugprone-reserved-identifier) */
