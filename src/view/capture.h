/* Recording the changes to quads that concern some view, and handing them on when they settle. */
#ifndef INCSPARQL_VIEW_CAPTURE_H
#define INCSPARQL_VIEW_CAPTURE_H

#include "store/statement.h"

extern const StoreObserver view_capture;

#endif
