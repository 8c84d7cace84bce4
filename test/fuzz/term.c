/* Any text is a term or is refused, and a term's canonical text reads back as the same term. */
#include "postgres.h"

#include "shim/shim.h"
#include "term/characters.h"
#include "term/ntriples.h"

typedef struct Attempt
{
	Span text;
	Term term;
} Attempt;

static void
parse(void *state)
{
	Attempt *attempt = state;

	attempt->term = term_parse(attempt->text);
}

void
fuzz_one(Span input)
{
	Attempt first = {.text = input};
	int code = shim_try(parse, &first);

	if (code == ERRCODE_INVALID_TEXT_REPRESENTATION)
		return;
	if (code != 0)
		shim_fail("unexpected SQLSTATE", shim_error_message());

	char *canonical = term_to_ntriples(first.term);
	Attempt second = {.text = span_of(canonical)};

	if (!utf8_is_valid(second.text))
		shim_fail("the canonical text is not UTF-8", canonical);
	if (shim_try(parse, &second) != 0)
		shim_fail(shim_error_message(), canonical);
	if (!term_equals(first.term, second.term))
		shim_fail("the canonical text reads back as another term", canonical);
}
