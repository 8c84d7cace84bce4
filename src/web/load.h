/* SPARQL's LOAD. */
#ifndef INCSPARQL_WEB_LOAD_H
#define INCSPARQL_WEB_LOAD_H

#include "algebra/algebra.h"
#include "store/write.h"

extern void load_from_web(QuadWriter *writer, const UpdateOperation *operation);

#endif
