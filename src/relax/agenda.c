#include "postgres.h"

#include "relax/agenda.h"

typedef struct Level
{
	Loss loss;
	Bag *partials;
} Level;

/* The place of the first level that loses no more. */
static int
find_place(const List *levels, Loss loss)
{
	int low = 0;
	int high = list_length(levels);

	while (low < high)
	{
		int middle = low + (high - low) / 2;

		if (((const Level *) list_nth(levels, middle))->loss > loss)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

void
agenda_add(Agenda *agenda, Loss loss, Span partial)
{
	int place = find_place(agenda->levels, loss);
	Level *level = place < list_length(agenda->levels) ? list_nth(agenda->levels, place) : NULL;

	if (!level || level->loss != loss)
	{
		MemoryContext caller = MemoryContextSwitchTo(agenda->context);

		level = palloc(sizeof(Level));
		*level = (Level){loss, bag_create()};
		agenda->levels = list_insert_nth(agenda->levels, place, level);
		MemoryContextSwitchTo(caller);
	}
	bag_add(level->partials, partial, 1);
}

Bag *
agenda_take(Agenda *agenda, Loss *loss)
{
	if (agenda->levels == NIL)
		return NULL;

	const Level *level = llast(agenda->levels);

	agenda->levels = list_delete_last(agenda->levels);
	*loss = level->loss;
	return level->partials;
}

void
agenda_clear(Agenda *agenda)
{
	foreach_item (const Level, level, agenda->levels)
		bag_free(level->partials);
	agenda->levels = NIL;
}
