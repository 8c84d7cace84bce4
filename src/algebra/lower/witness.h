#ifndef INCSPARQL_ALGEBRA_LOWER_WITNESS_H
#define INCSPARQL_ALGEBRA_LOWER_WITNESS_H

#include "algebra/op.h"

/* Gives the operator a witness for each EXISTS in its own expressions. */
extern void add_witnesses(Program *program, Op *op);

#endif
