/* The ways to relax one triple pattern. */
#ifndef INCSPARQL_RELAX_VARIANTS_H
#define INCSPARQL_RELAX_VARIANTS_H

#include "algebra/pattern.h"
#include "relax/hierarchy.h"

/* A substitute for each position. An unbound one is a variable or a dropped constant. */
typedef struct Variant
{
	const Substitute *at[TRIPLE_WIDTH];
	Loss loss;
	bool ruled_out;
} Variant;

typedef struct Variants
{
	const Pattern *original;
	List *all; /* of Variant, by rising loss */

	List *substitutes[TRIPLE_WIDTH];
	ByteMap *places[TRIPLE_WIDTH]; /* an entry's count is the term's place among the substitutes */
	Variant *grid;
} Variants;

/* False for a negated property set and the like, which stay as written. */
extern bool pattern_is_relaxable(const Pattern *pattern);

/* Those that lose at most `allowed`. */
extern Variants *variants_of(const Pattern *pattern, const Ontology *ontology, Loss allowed);

/* The best variant whose constants the triple has, or NULL. */
extern const Variant *variant_matching(const Variants *variants, const Term *triple);

/* A copy of the original pattern with the variant's constants. */
extern Pattern *variant_pattern(const Variants *variants, const Variant *variant);

extern bool is_rdf_type(Term term);

#endif
