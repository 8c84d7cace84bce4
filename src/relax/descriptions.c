#include "postgres.h"

#include "eval/source.h"
#include "miscadmin.h"
#include "relax/descriptions.h"
#include "utils/memutils.h"

/* Past either size, probing for each pattern is cheaper than reading everything. */
#define MAX_QUADS 64
#define MAX_BYTES 65536

struct Descriptions
{
	Exec *exec;
	MemoryContext context; /* emptied when it is full */
	ByteMap *known;        /* by scope and subject */
	StringInfoData key;
};

typedef struct Fetch
{
	Description *description;
	Term subject;
	Size bytes;
} Fetch;

Descriptions *
descriptions_create(Exec *exec)
{
	Descriptions *descriptions = palloc0(sizeof(Descriptions));

	descriptions->exec = exec;
	descriptions->context = AllocSetContextCreate(CurrentMemoryContext, "incsparql descriptions",
	                                              ALLOCSET_DEFAULT_SIZES);
	initStringInfo(&descriptions->key);
	return descriptions;
}

static bool
keep_quad(void *state, const Quad *quad)
{
	Fetch *fetch = state;
	Description *description = fetch->description;

	fetch->bytes += quad->term[OBJECT].size;
	if (list_length(description->quads) == MAX_QUADS || fetch->bytes > MAX_BYTES)
		return false;

	Quad *copy = palloc(sizeof(Quad));

	for (int i = 0; i < QUAD_WIDTH; i++)
		copy->term[i] = i == SUBJECT ? fetch->subject : term_copy(quad->term[i]);
	description->quads = lappend(description->quads, copy);
	return true;
}

static Description *
fetch_description(Exec *exec, const GraphScope *scope, Term subject)
{
	Fetch fetch = {.description = palloc0(sizeof(Description)), .subject = term_copy(subject)};
	Quad about = {.term[SUBJECT] = subject};

	if (!term_is_literal(subject) &&
	    !source_scan(exec, NEW_STATE, scope, &about, keep_quad, &fetch))
		*fetch.description = (Description){.is_hub = true};
	return fetch.description;
}

const Description *
description_of(Descriptions *descriptions, const GraphScope *scope, Term subject)
{
	MemoryContext caller = MemoryContextSwitchTo(descriptions->context);

	if (!descriptions->known ||
	    MemoryContextMemAllocated(descriptions->context, false) > get_hash_memory_limit())
	{
		MemoryContextReset(descriptions->context);
		descriptions->known = byte_map_create();
	}
	resetStringInfo(&descriptions->key);
	put_int64(&descriptions->key, (int64) (intptr_t) scope);
	span_append(&descriptions->key, term_span(subject));

	ByteEntry *entry = byte_map_enter(descriptions->known, span_of_buffer(&descriptions->key));

	bool is_new = !entry->value;

	if (is_new)
		entry->value = fetch_description(descriptions->exec, scope, subject);
	((Description *) entry->value)->is_new = is_new;
	MemoryContextSwitchTo(caller);
	return entry->value;
}
