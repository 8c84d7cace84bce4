/* Where a variable can stand for a constant. */
#ifndef INCSPARQL_REUSE_SELECTABLE_H
#define INCSPARQL_REUSE_SELECTABLE_H

#include "algebra/algebra.h"

/*
 * Whether, for every term c and on any data, the solutions with `var` = c are those of the pattern
 * with c written in place of `var`. One exception is the caller's to handle: a grouping left with
 * no key has a solution even when its input has none.
 */
extern bool is_selectable(const Algebra *pattern, VarId var);

#endif
