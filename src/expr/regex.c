/* REGEX and REPLACE. No error is raised while PCRE2 is on the stack. */
#include "postgres.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include "miscadmin.h"
#include "utils/memutils.h"

#include "expr/functions.h"
#include "expr/regex_syntax.h"

#define CACHED_PATTERNS 32
#define MATCH_LIMIT 10000000
#define HEAP_LIMIT_MB 256

typedef struct Regex
{
	Term pattern;
	int flags;
	pcre2_code *code; /* NULL if the pattern is invalid */
} Regex;

/* All that it points to is in the current memory context, apart from the cached code. */
typedef struct Matcher
{
	const pcre2_code *code;
	int flags;
	pcre2_match_context *context;
	pcre2_match_data *data;
} Matcher;

static void report_out_of_memory(void) __attribute__((noreturn));

static void
report_out_of_memory(void)
{
	ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("out of memory in a regular expression"));
}

static void
report_compile_failure(int error)
{
	PCRE2_UCHAR cause[128];

	if (error == PCRE2_ERROR_HEAP_FAILED)
		report_out_of_memory();
	if (error != PCRE2_ERROR_PATTERN_TOO_LARGE && error != PCRE2_ERROR_PATTERN_TOO_COMPLICATED &&
	    error != PCRE2_ERROR_PARENTHESES_NEST_TOO_DEEP && error != PCRE2_ERROR_QUANTIFIER_TOO_BIG)
		return;
	pcre2_get_error_message(error, cause, sizeof(cause));
	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
	        errmsg("regular expression exceeds a size limit of PCRE2: %s", (char *) cause));
}

static pcre2_code *
compile(Span pattern, int flags)
{
	uint32 options = PCRE2_UTF | PCRE2_DOLLAR_ENDONLY | PCRE2_MATCH_UNSET_BACKREF |
	                 PCRE2_NEVER_BACKSLASH_C | PCRE2_UCP |
	                 (flags & REGEX_DOT_ALL ? PCRE2_DOTALL : 0) |
	                 (flags & REGEX_MULTILINE ? PCRE2_MULTILINE : 0) |
	                 (flags & REGEX_IGNORE_CASE ? PCRE2_CASELESS : 0);
	StringInfoData source;
	PCRE2_SIZE offset;
	int error;

	/* The match limit holds for each starting position, so a callout there watches for cancels. */
	initStringInfo(&source);
	appendStringInfoString(&source, "(*LF)(?C)(?:");
	if (!regex_translate(pattern, flags, &source))
		return NULL;
	appendStringInfoChar(&source, ')');

	pcre2_code *code =
	    pcre2_compile((PCRE2_SPTR) source.data, source.len, options, &error, &offset, NULL);

	if (!code)
		report_compile_failure(error);
	return code;
}

static const pcre2_code *
cached_code(Term pattern, int flags)
{
	static Regex cache[CACHED_PATTERNS];
	static int oldest = 0;

	for (int i = 0; i < CACHED_PATTERNS; i++)
		if (cache[i].flags == flags && term_equals(cache[i].pattern, pattern))
			return cache[i].code;

	Regex *entry = &cache[oldest];

	if (term_is_bound(entry->pattern))
		pfree(unconstify(char *, entry->pattern.bytes));
	pcre2_code_free(entry->code);
	*entry = (Regex){.flags = flags};

	/* The entry owns the code at once, and matches no pattern until it is complete. */
	entry->code = compile(term_text(pattern), flags);
	pattern.bytes =
	    memcpy(MemoryContextAlloc(TopMemoryContext, pattern.size), pattern.bytes, pattern.size);
	entry->pattern = pattern;
	oldest = (oldest + 1) % CACHED_PATTERNS;
	return entry->code;
}

static void *
allocate(PCRE2_SIZE size, void *unused)
{
	return AllocSizeIsValid(size) ? palloc_extended(size, MCXT_ALLOC_NO_OOM) : NULL;
}

static void
release(void *memory, void *unused)
{
	if (memory)
		pfree(memory);
}

static int
watch_for_cancel(pcre2_callout_block *block, void *unused)
{
	bool cancelled = InterruptPending && (QueryCancelPending || ProcDiePending);

	return cancelled && INTERRUPTS_CAN_BE_PROCESSED() ? PCRE2_ERROR_CALLOUT : 0;
}

/* The subject and pattern are the call's first arguments. False is a SPARQL error. */
static bool
matcher_start(Matcher *matcher, const Call *call, int flags_position)
{
	Span letters =
	    call->count > flags_position ? term_text(call->args[flags_position]) : EMPTY_SPAN;

	for (int i = 1; i < call->count; i++)
		if (!term_is_simple_string(call->args[i]))
			return false;
	if (!term_is_string(call->args[0]) || !regex_read_flags(letters, &matcher->flags))
		return false;
	matcher->code = cached_code(call->args[1], matcher->flags);
	if (!matcher->code)
		return false;

	pcre2_general_context *memory = pcre2_general_context_create(allocate, release, NULL);

	if (!memory)
		report_out_of_memory();
	matcher->context = pcre2_match_context_create(memory);
	matcher->data = pcre2_match_data_create_from_pattern(matcher->code, memory);
	pcre2_general_context_free(memory);
	if (!matcher->context || !matcher->data)
		report_out_of_memory();
	pcre2_set_match_limit(matcher->context, MATCH_LIMIT);
	pcre2_set_heap_limit(matcher->context, HEAP_LIMIT_MB * 1024);
	pcre2_set_callout(matcher->context, watch_for_cancel, NULL);
	return true;
}

static void
matcher_finish(const Matcher *matcher)
{
	pcre2_match_data_free(matcher->data);
	pcre2_match_context_free(matcher->context);
}

static bool
matcher_find(const Matcher *matcher, Span subject, int offset)
{
	int result;

	do
	{
		CHECK_FOR_INTERRUPTS();
		result = pcre2_match(matcher->code, (PCRE2_SPTR) subject.data, subject.size, offset,
		                     PCRE2_NO_UTF_CHECK, matcher->data, matcher->context);
	} while (result == PCRE2_ERROR_CALLOUT);
	if (result >= 0 || result == PCRE2_ERROR_NOMATCH)
		return result >= 0;
	if (result == PCRE2_ERROR_NOMEMORY)
		report_out_of_memory();
	ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
	        result == PCRE2_ERROR_HEAPLIMIT
	            ? errmsg("regular expression exceeds the heap limit of %d MB", HEAP_LIMIT_MB)
	            : errmsg("regular expression exceeds the match limit of %d steps", MATCH_LIMIT),
	        errhint("Avoid repeating a group that can match the same text in several ways."));
}

Term
call_regex(const Call *call)
{
	Matcher matcher;

	if (!matcher_start(&matcher, call, 2))
		return UNBOUND;

	bool found = matcher_find(&matcher, term_text(call->args[0]), 0);

	matcher_finish(&matcher);
	return term_make_boolean(found);
}

static bool
is_valid_replacement(Span replacement)
{
	for (int i = 0; i < replacement.size; i++)
	{
		char c = replacement.data[i];

		if (c != '\\' && c != '$')
			continue;
		if (++i == replacement.size)
			return false;

		char next = replacement.data[i];

		if (c == '$' ? !char_is_digit(next) : next != '\\' && next != '$')
			return false;
	}
	return true;
}

/* The digits after "$" count as long as they name a group or stay below 10. Returns their number.
 */
static int
append_group(StringInfo out, const Matcher *matcher, Span subject, Span digits)
{
	const PCRE2_SIZE *bounds = pcre2_get_ovector_pointer(matcher->data);
	int last_group = (int) pcre2_get_ovector_count(matcher->data) - 1;
	int group = 0;
	int used = 0;

	while (used < digits.size && char_is_digit(digits.data[used]) &&
	       group * 10 + (digits.data[used] - '0') <= Max(last_group, 9))
		group = group * 10 + (digits.data[used++] - '0');
	if (group <= last_group && bounds[2 * group] != PCRE2_UNSET)
		span_append(out, span_slice(subject, (int) bounds[2 * group], (int) bounds[2 * group + 1]));
	return used;
}

static void
append_replacement(StringInfo out, const Matcher *matcher, Span subject, Span replacement)
{
	if (matcher->flags & REGEX_LITERAL)
	{
		span_append(out, replacement);
		return;
	}
	for (int i = 0; i < replacement.size; i++)
	{
		if (replacement.data[i] == '$')
			i += append_group(out, matcher, subject, span_from(replacement, i + 1));
		else
		{
			i += replacement.data[i] == '\\';
			appendStringInfoChar(out, replacement.data[i]);
		}
	}
}

static Term
replace_all(const Matcher *matcher, Term source, Span replacement)
{
	Span subject = term_text(source);
	StringInfoData result;
	int done = 0;

	if ((!(matcher->flags & REGEX_LITERAL) && !is_valid_replacement(replacement)) ||
	    matcher_find(matcher, EMPTY_SPAN, 0))
		return UNBOUND;
	initStringInfo(&result);
	while (matcher_find(matcher, subject, done))
	{
		const PCRE2_SIZE *bounds = pcre2_get_ovector_pointer(matcher->data);

		/* A pattern such as \b matches nothing, though not in the empty string. */
		if (bounds[1] <= bounds[0])
			return UNBOUND;
		span_append(&result, span_slice(subject, done, (int) bounds[0]));
		append_replacement(&result, matcher, subject, replacement);
		done = (int) bounds[1];
	}
	span_append(&result, span_from(subject, done));
	return string_like(source, span_of_buffer(&result));
}

Term
call_replace(const Call *call)
{
	Matcher matcher;

	if (!matcher_start(&matcher, call, 3))
		return UNBOUND;

	Term result = replace_all(&matcher, call->args[0], term_text(call->args[2]));

	matcher_finish(&matcher);
	return result;
}
