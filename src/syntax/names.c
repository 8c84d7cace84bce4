#include "postgres.h"

#include "base/hash.h"
#include "syntax/names.h"

#define SH_PREFIX names
#define SH_ELEMENT_TYPE NameEntry
#define SH_KEY_TYPE Span
#define SH_KEY text
#define SH_HASH_KEY(table, key) ((uint32) stable_hash((key).data, (key).size))
#define SH_EQUAL(table, a, b) ((a).size == (b).size && memcmp((a).data, (b).data, (a).size) == 0)
#define SH_STORE_HASH
#define SH_GET_HASH(table, entry) (entry)->hash
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

NameEntry *
name_table_enter(NameTable *table, Span text)
{
	if (table->hash == NULL)
		table->hash = names_create(CurrentMemoryContext, 8, NULL);

	bool found;
	NameEntry *name = names_insert(table->hash, text, &found);

	if (!found)
	{
		name->text.data = pnstrdup(text.data, text.size);
		name->var = NO_VAR;
		name->scope = 0;
		name->iri = NULL;
	}
	return name;
}
