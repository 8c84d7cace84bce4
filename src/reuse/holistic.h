/* Holistic augmentation: leaving out a triple pattern. */
#ifndef INCSPARQL_REUSE_HOLISTIC_H
#define INCSPARQL_REUSE_HOLISTIC_H

#include "algebra/algebra.h"

/* Removes the most selective one whose removal loses no answer. False if there is none. */
extern bool remove_selective_triple(SparqlQuery *query);

#endif
