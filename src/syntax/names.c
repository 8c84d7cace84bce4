#include "postgres.h"

#include "syntax/names.h"

NameEntry *
name_table_enter(NameTable *table, Span text)
{
	if (table->map == NULL)
		table->map = byte_map_create();

	ByteEntry *entry = byte_map_enter(table->map, text);

	if (entry->value == NULL)
	{
		NameEntry *name = palloc(sizeof(NameEntry));

		*name = (NameEntry){.text = {pnstrdup(text.data, text.size), text.size}, .var = NO_VAR};
		entry->value = name;
	}
	return entry->value;
}
