#ifndef INCSPARQL_VIEW_EXPLAIN_H
#define INCSPARQL_VIEW_EXPLAIN_H

#include "view/view.h"

/* The algebra, the footprint, the plans and the stored state. */
extern void explain_view(StringInfo out, const View *view);

#endif
