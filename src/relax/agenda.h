/* Partial answers that wait, by the least that their answers will lose. */
#ifndef INCSPARQL_RELAX_AGENDA_H
#define INCSPARQL_RELAX_AGENDA_H

#include "base/bag.h"
#include "base/lists.h"
#include "relax/score.h"

typedef struct Agenda
{
	MemoryContext context;
	List *levels; /* by falling loss */
} Agenda;

extern void agenda_add(Agenda *agenda, Loss loss, Span partial);

/* Removes those of least loss, as a bag for the caller to free. NULL when none are left. */
extern Bag *agenda_take(Agenda *agenda, Loss *loss);

extern void agenda_clear(Agenda *agenda);

#endif
