/* Ruling out relaxations by domains, ranges and disjoint classes. */
#ifndef INCSPARQL_RELAX_DISJOINT_H
#define INCSPARQL_RELAX_DISJOINT_H

#include "relax/variants.h"

/*
 * Takes the Variants of patterns that must all match. Removes each inexact variant that puts a
 * variable in a class disjoint with what every variant of another pattern puts it in.
 */
extern void rule_out_disjoint(const List *patterns, const Ontology *ontology, Store *store);

#endif
