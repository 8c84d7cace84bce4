/*
 * Checking the order of tokens, and respelling them for serd.
 *
 *   what serd does                                    what it is given
 *   misreads a term that touches a dot                a space before every token
 *   misreads escapes in long strings                  short strings only
 *   confuses _:b1 with _:B1                           labels that start with "u"
 *   takes true.x: or <base> for a keyword             marks on prefixes and relative IRIs
 *   keeps memory for each N-Quads line and "[ … ] ."  the same statements in braces
 *   says nothing of an empty graph                    a filler triple
 *   recurses without limit, passes over some errors   well-formed input of limited depth
 */
#include "store/rdf/prepass.h"

#include <stdlib.h>
#include <string.h>

#define TURTLE_OR_TRIG (DIALECT_TURTLE | DIALECT_TRIG)

/* Enough output to close everything that can be open. */
#define CLOSING_ROOM (2 * RDF_MAX_NESTING + 256)

#define MAX_QUOTED_BYTES 60

typedef enum State
{
	AT_STATEMENT,
	AT_PREFIX_NAME,
	AT_DIRECTIVE_IRI,
	AT_DIRECTIVE_DOT,
	AT_GRAPH_NAME,
	AT_GRAPH_BRACKET,
	AT_GRAPH_BRACE,
	AFTER_SUBJECT,
	AFTER_BRACKET,
	AFTER_PROPERTY_LIST,
	AFTER_SEMICOLON,
	AT_VERB,
	AT_OBJECT,
	AFTER_STRING,
	AT_DATATYPE,
	AFTER_OBJECT,
	AT_ITEM,
	AT_QUAD_DOT
} State;

struct Prepass
{
	PrepassInput input; /* its dialects and has_base follow the document */
	Lexer lexer;
	State state;
	bool started;
	bool finished;
	bool directive_has_dot;
	bool directive_is_base;
	bool in_graph;
	bool graph_is_empty;
	bool in_added_braces;
	bool subject_is_nested;
	int depth;
	char closers[RDF_MAX_NESTING];

	char *output;
	size_t capacity;
	size_t size;
	size_t delivered;
	size_t statement_start;
};

static void
put(Prepass *prepass, const char *text, size_t size)
{
	memcpy(prepass->output + prepass->size, text, size);
	prepass->size += size;
}

static void
put_text(Prepass *prepass, const char *text)
{
	put(prepass, text, strlen(text));
}

static void
put_as_short_string(Prepass *prepass, const Token *token)
{
	size_t quotes = token->size >= 6 && token->text[1] == token->text[0] ? 3 : 1;

	put_text(prepass, "\"");
	for (const char *p = token->text + quotes; p < token->text + token->size - quotes; p++)
	{
		if (*p == '\\')
			put(prepass, p++, 2);
		else if (*p == '"' || *p == '\n' || *p == '\r')
			put_text(prepass, *p == '"' ? "\\\"" : *p == '\n' ? "\\n" : "\\r");
		else
			put(prepass, p, 1);
	}
	put_text(prepass, "\"");
}

/* Passes a token on and moves to the next state. */
static bool
pass(Prepass *prepass, const Token *token, State next)
{
	size_t replaced = 0;

	if (token->kind != TOKEN_AT_WORD && token->kind != '^' && prepass->state != AT_DATATYPE)
		put_text(prepass, " ");
	if (token->kind == TOKEN_PREFIXED_NAME)
		put_text(prepass, PREPASS_PREFIX_MARK);
	else if (token->kind == TOKEN_RELATIVE_IRI)
	{
		put(prepass, (char[]){'<', PREPASS_RELATIVE_MARK}, 2);
		replaced = 1;
	}
	else if (token->kind == TOKEN_BLANK)
	{
		put_text(prepass, "_:u");
		replaced = 2;
	}

	if (token->kind == TOKEN_TURTLE_STRING)
		put_as_short_string(prepass, token);
	else
		put(prepass, token->text + replaced, token->size - replaced);
	prepass->state = next;
	return true;
}

/* Passes other text on in place of a token. */
static bool
pass_text(Prepass *prepass, const char *text, State next)
{
	put_text(prepass, text);
	prepass->state = next;
	return true;
}

/* A length that is short enough for a message and splits no character or line. */
static int
quoted_size(const char *text, size_t size)
{
	size_t shown = 0;

	while (shown < size && (unsigned char) text[shown] >= ' ' &&
	       (shown < MAX_QUOTED_BYTES || (text[shown] & 0xC0) == 0x80))
		shown++;
	return (int) shown;
}

static bool
is_closing(const Prepass *prepass)
{
	return prepass->lexer.problem.kind != PROBLEM_NONE;
}

/* Rules out every other dialect, or fails if that leaves none. */
static bool
require(Prepass *prepass, const Token *token, unsigned dialects, const char *what)
{
	if (is_closing(prepass))
		return true;
	if (prepass->input.dialects & dialects)
	{
		prepass->input.dialects &= dialects;
		return true;
	}
	return lexer_fail(
	    &prepass->lexer, PROBLEM_SYNTAX, token->text,
	    dialects == DIALECT_NQUADS
	        ? "Add the missing punctuation, or if the data is N-Quads, use the format "
	          "\"nquads\"."
	    : dialects == DIALECT_TRIG ? "If the data is TriG, use the format \"trig\"."
	                               : "If the data is Turtle, use the format \"turtle\".",
	    "unexpected \"%.*s\": %s", quoted_size(token->text, token->size), token->text, what);
}

static bool
is_word(const Token *token, const char *word)
{
	return token->size == strlen(word) && memcmp(token->text, word, token->size) == 0;
}

static bool
is_keyword(const Token *token, const char *word)
{
	if (token->kind != TOKEN_WORD || token->size != strlen(word))
		return false;
	for (size_t i = 0; i < token->size; i++)
		if ((token->text[i] | 0x20) != word[i])
			return false;
	return true;
}

static bool
is_iri(const Token *token)
{
	return token->kind == TOKEN_IRI || token->kind == TOKEN_RELATIVE_IRI ||
	       token->kind == TOKEN_PREFIXED_NAME;
}

static bool
is_resource(const Token *token)
{
	return is_iri(token) || token->kind == TOKEN_BLANK;
}

static char
closer(const Prepass *prepass)
{
	return prepass->depth > 0 ? prepass->closers[prepass->depth - 1] : '\0';
}

static State
state_after_object(const Prepass *prepass)
{
	return closer(prepass) == ')' ? AT_ITEM : AFTER_OBJECT;
}

/* A "[" is passed on only with the token after it, which tells what it opens. */
static bool
open_nested(Prepass *prepass, const Token *token)
{
	if (token->kind != '[' && token->kind != '(')
		return false;
	if (prepass->depth == RDF_MAX_NESTING)
		return lexer_fail(&prepass->lexer, PROBLEM_LIMIT, token->text, NULL,
		                  "nesting is deeper than the limit of %d levels", RDF_MAX_NESTING);
	if (prepass->depth == 0)
		prepass->subject_is_nested = prepass->state == AT_STATEMENT;
	prepass->closers[prepass->depth++] = token->kind == '[' ? ']' : ')';
	return token->kind == '[' ? pass_text(prepass, "", AFTER_BRACKET)
	                          : pass(prepass, token, AT_ITEM);
}

static State
close_nested(Prepass *prepass, State if_subject)
{
	prepass->depth--;
	return prepass->depth == 0 && prepass->subject_is_nested ? if_subject
	                                                         : state_after_object(prepass);
}

static bool
open_graph(Prepass *prepass, const Token *token)
{
	if (token->kind != '{' || prepass->in_graph ||
	    !require(prepass, token, DIALECT_TRIG, "only TriG has graphs in braces"))
		return false;
	prepass->in_graph = prepass->graph_is_empty = true;
	return pass(prepass, token, AT_STATEMENT);
}

static bool
close_graph(Prepass *prepass, const Token *token)
{
	if (token->kind != '}' || !prepass->in_graph)
		return false;
	for (int i = 0; prepass->graph_is_empty && i < 3; i++)
		put(prepass, (char[]){' ', '<', PREPASS_FILLER_MARK, '>'}, 4);
	prepass->in_graph = false;
	return pass(prepass, token, AT_STATEMENT);
}

static bool
take_directive(Prepass *prepass, const Token *token)
{
	prepass->directive_has_dot = token->kind == TOKEN_AT_WORD;
	prepass->directive_is_base = is_word(token, "@base") || is_keyword(token, "base");
	if (!prepass->directive_is_base && !is_word(token, "@prefix") && !is_keyword(token, "prefix"))
		return false;
	if (!require(prepass, token, TURTLE_OR_TRIG, "only Turtle and TriG have directives"))
		return false;
	return prepass->directive_is_base ? pass_text(prepass, " @base", AT_DIRECTIVE_IRI)
	                                  : pass_text(prepass, " @prefix", AT_PREFIX_NAME);
}

static bool
take_directive_iri(Prepass *prepass, const Token *token)
{
	if (token->kind != TOKEN_IRI && token->kind != TOKEN_RELATIVE_IRI)
		return false;
	prepass->input.has_base |= prepass->directive_is_base;
	pass(prepass, token, AT_DIRECTIVE_DOT);
	return prepass->directive_has_dot || pass_text(prepass, " .", AT_STATEMENT);
}

static bool
take_statement_start(Prepass *prepass, const Token *token)
{
	prepass->statement_start = prepass->size;
	if (is_resource(token) ? pass(prepass, token, AFTER_SUBJECT) : open_nested(prepass, token))
	{
		prepass->graph_is_empty = false;
		return true;
	}
	if (prepass->in_graph)
		return close_graph(prepass, token);
	if (token->kind == TOKEN_END)
	{
		prepass->finished = true;
		return pass_text(prepass, "\n", AT_STATEMENT);
	}
	if (is_keyword(token, "graph"))
		return require(prepass, token, DIALECT_TRIG, "only TriG has graphs in braces") &&
		       pass_text(prepass, "", AT_GRAPH_NAME);
	return open_graph(prepass, token) || take_directive(prepass, token);
}

static bool
is_verb(const Token *token)
{
	return is_iri(token) || is_word(token, "a");
}

static bool
take_verb(Prepass *prepass, const Token *token)
{
	return is_verb(token) && pass(prepass, token, AT_OBJECT);
}

static bool
take_after_bracket(Prepass *prepass, const Token *token)
{
	if (token->kind == ']')
		return pass_text(prepass, " []", close_nested(prepass, AFTER_SUBJECT));
	if (!is_verb(token))
		return false;
	if (prepass->depth == 1 && prepass->subject_is_nested && !prepass->in_graph)
	{
		put_text(prepass, " {");
		prepass->in_added_braces = true;
	}
	put_text(prepass, " [");
	return take_verb(prepass, token);
}

static bool
take_object(Prepass *prepass, const Token *token)
{
	if (token->kind == TOKEN_STRING || token->kind == TOKEN_TURTLE_STRING)
		return pass(prepass, token, AFTER_STRING);
	if (is_resource(token) || token->kind == TOKEN_NUMBER || is_word(token, "true") ||
	    is_word(token, "false"))
		return pass(prepass, token, state_after_object(prepass));
	return open_nested(prepass, token);
}

static bool
take_end_of_properties(Prepass *prepass, const Token *token)
{
	if (prepass->depth > 0)
		return token->kind == ']' &&
		       pass(prepass, token, close_nested(prepass, AFTER_PROPERTY_LIST));
	if (token->kind != '.')
		return close_graph(prepass, token);
	put_text(prepass, prepass->in_added_braces ? " }" : " .");
	prepass->in_added_braces = false;
	prepass->state = AT_STATEMENT;
	return true;
}

/* Turns the waiting "s p o" into "g { s p o". */
static bool
take_graph_label(Prepass *prepass, const Token *token)
{
	char *triple = prepass->output + prepass->statement_start;
	size_t triple_size = prepass->size - prepass->statement_start;

	/* Writing the label once at the end tells how far the triple must move. */
	pass(prepass, token, AT_QUAD_DOT);
	put_text(prepass, " {");
	memmove(prepass->output + prepass->size - triple_size, triple, triple_size);
	prepass->size = prepass->statement_start;
	pass(prepass, token, AT_QUAD_DOT);
	put_text(prepass, " {");
	prepass->size += triple_size;
	return true;
}

static bool
take_after_object(Prepass *prepass, const Token *token)
{
	if (token->kind == ',')
		return pass(prepass, token, AT_OBJECT);
	if (token->kind == ';')
		return pass(prepass, token, AFTER_SEMICOLON);
	if ((token->kind == TOKEN_IRI || token->kind == TOKEN_BLANK) && !token->starts_line &&
	    prepass->depth == 0 && !prepass->in_graph)
		return require(prepass, token, DIALECT_NQUADS, "only N-Quads has a fourth term") &&
		       take_graph_label(prepass, token);
	return take_end_of_properties(prepass, token);
}

/* Returns false, having passed nothing on, if the token cannot come here. */
static bool
take(Prepass *prepass, const Token *token)
{
	switch (prepass->state)
	{
		case AT_STATEMENT:
			return take_statement_start(prepass, token);
		case AT_PREFIX_NAME:
			return token->kind == TOKEN_PREFIXED_NAME &&
			       memchr(token->text, ':', token->size) == token->text + token->size - 1 &&
			       pass(prepass, token, AT_DIRECTIVE_IRI);
		case AT_DIRECTIVE_IRI:
			return take_directive_iri(prepass, token);
		case AT_DIRECTIVE_DOT:
			return token->kind == '.' && pass(prepass, token, AT_STATEMENT);
		case AT_GRAPH_NAME:
			return is_resource(token)
			           ? pass(prepass, token, AT_GRAPH_BRACE)
			           : token->kind == '[' && pass(prepass, token, AT_GRAPH_BRACKET);
		case AT_GRAPH_BRACKET:
			return token->kind == ']' && pass(prepass, token, AT_GRAPH_BRACE);
		case AT_GRAPH_BRACE:
			return open_graph(prepass, token);
		case AFTER_SUBJECT:
			return take_verb(prepass, token) || open_graph(prepass, token);
		case AFTER_BRACKET:
			return take_after_bracket(prepass, token);
		case AFTER_SEMICOLON:
			return token->kind == ';' || take_verb(prepass, token) ||
			       take_end_of_properties(prepass, token);
		case AFTER_PROPERTY_LIST:
			return take_verb(prepass, token) || take_end_of_properties(prepass, token);
		case AT_VERB:
			return take_verb(prepass, token);
		case AT_OBJECT:
			return take_object(prepass, token);
		case AFTER_STRING:
			if (token->kind == TOKEN_AT_WORD)
				return pass(prepass, token, state_after_object(prepass));
			if (token->kind == '^')
				return pass(prepass, token, AT_DATATYPE);
			prepass->state = state_after_object(prepass);
			return take(prepass, token);
		case AT_DATATYPE:
			return is_iri(token) && pass(prepass, token, state_after_object(prepass));
		case AFTER_OBJECT:
			return take_after_object(prepass, token);
		case AT_ITEM:
			return token->kind == ')' ? pass(prepass, token, close_nested(prepass, AT_VERB))
			                          : take_object(prepass, token);
		case AT_QUAD_DOT:
			return token->kind == '.' && pass_text(prepass, " }", AT_STATEMENT);
	}
	return false;
}

static const char *
expectation(const Prepass *prepass)
{
	static const char *const by_state[] = {
	    [AT_STATEMENT] = "a subject",
	    [AT_PREFIX_NAME] = "a prefix that ends in \":\"",
	    [AT_DIRECTIVE_IRI] = "an IRI in angle brackets",
	    [AT_DIRECTIVE_DOT] = "\".\"",
	    [AT_GRAPH_NAME] = "a graph name",
	    [AT_GRAPH_BRACKET] = "\"]\"",
	    [AT_GRAPH_BRACE] = "\"{\"",
	    [AFTER_SUBJECT] = "a predicate",
	    [AFTER_BRACKET] = "a predicate or \"]\"",
	    [AFTER_PROPERTY_LIST] = "a predicate or \".\"",
	    [AFTER_SEMICOLON] = "a predicate",
	    [AT_VERB] = "a predicate",
	    [AT_OBJECT] = "an object",
	    [AT_DATATYPE] = "a datatype IRI",
	    [AFTER_OBJECT] = "\".\"",
	    [AT_ITEM] = "an object or \")\"",
	    [AT_QUAD_DOT] = "\".\"",
	};

	if (prepass->state == AT_STATEMENT && prepass->in_graph)
		return "a subject or \"}\"";
	if (prepass->state == AFTER_OBJECT && (prepass->input.dialects & TURTLE_OR_TRIG))
		return prepass->depth > 0 ? "\",\", \";\" or \"]\"" : "\",\", \";\" or \".\"";
	return by_state[prepass->state];
}

static bool
fail_unexpected(Prepass *prepass, const Token *token)
{
	if (token->kind == TOKEN_END)
		return lexer_fail(&prepass->lexer, PROBLEM_SYNTAX, token->text, NULL,
		                  "expected %s, but the data ends", expectation(prepass));
	return lexer_fail(&prepass->lexer, PROBLEM_SYNTAX, token->text,
	                  token->kind == TOKEN_WORD && prepass->state == AT_OBJECT
	                      ? "Write an IRI in angle brackets, and a string in quotes."
	                      : NULL,
	                  "expected %s, found \"%.*s\"", expectation(prepass),
	                  quoted_size(token->text, token->size), token->text);
}

static bool
check_prefix(Prepass *prepass, const Token *token, bool declares)
{
	size_t size = (const char *) memchr(token->text, ':', token->size) - token->text;
	const char *after = token->text + size + 1;

	if (prepass->input.meet_prefix(prepass->input.state, token->text, size, declares))
		return true;
	return lexer_fail(
	    &prepass->lexer, PROBLEM_SYNTAX, token->text,
	    *after == '/' ? "Write an IRI in angle brackets." : "Declare it in the data with @prefix.",
	    "prefix \"%.*s:\" is not declared", quoted_size(token->text, size), token->text);
}

/* Checks what a token needs beyond its place in the grammar, which was the state `before`. */
static bool
check_token(Prepass *prepass, const Token *token, State before, bool had_base)
{
	switch (token->kind)
	{
		case TOKEN_END:
			return true;
		case TOKEN_IRI:
		case TOKEN_BLANK:
		case TOKEN_STRING:
		case TOKEN_AT_WORD:
		case '^':
		case '.':
			if (before != AT_STATEMENT)
				return !token->starts_line || require(prepass, token, TURTLE_OR_TRIG,
				                                      "the statement must stay on one line");
			return token->starts_line || !prepass->started ||
			       require(prepass, token, TURTLE_OR_TRIG, "a statement must start a line");
		case TOKEN_RELATIVE_IRI:
			if (!had_base && (prepass->input.dialects & TURTLE_OR_TRIG))
				return lexer_fail(&prepass->lexer, PROBLEM_SYNTAX, token->text, HINT_NO_BASE,
				                  "relative IRI %.*s has no base",
				                  quoted_size(token->text, token->size), token->text);
			return require(prepass, token, TURTLE_OR_TRIG,
			               "only Turtle and TriG have relative IRIs");
		case TOKEN_PREFIXED_NAME:
			return require(prepass, token, TURTLE_OR_TRIG,
			               "only Turtle and TriG have prefixed names") &&
			       check_prefix(prepass, token, before == AT_PREFIX_NAME);
		default:
			return require(prepass, token, TURTLE_OR_TRIG, "only Turtle and TriG have this syntax");
	}
}

static bool
make_room(Prepass *prepass, const Token *token)
{
	size_t needed = prepass->size + token->size + CLOSING_ROOM;

	if (token->kind == TOKEN_TURTLE_STRING)
		needed += token->size;
	if (needed <= prepass->capacity)
		return true;

	char *larger = realloc(prepass->output, needed + CLOSING_ROOM);

	if (larger == NULL)
		return lexer_fail(&prepass->lexer, PROBLEM_MEMORY, token->text, NULL, "out of memory");
	prepass->output = larger;
	prepass->capacity = needed + CLOSING_ROOM;
	return true;
}

static bool
advance(Prepass *prepass)
{
	State before = prepass->state;
	bool had_base = prepass->input.has_base;
	Token token;

	if (!lexer_next(&prepass->lexer, &token) || !make_room(prepass, &token))
		return false;
	if (!take(prepass, &token))
		return fail_unexpected(prepass, &token);
	if (!check_token(prepass, &token, before, had_base))
		return false;
	prepass->started = true;
	return true;
}

/* Offers fillers, those that close something first, until the output is a whole document. */
static void
close_everything(Prepass *prepass)
{
	static const Token fillers[] = {
	    {TOKEN_END, "", 0, true},
	    {'}', "}", 1, true},
	    {')', ")", 1, true},
	    {']', "]", 1, true},
	    {'.', ".", 1, true},
	    {TOKEN_IRI, "<x:>", 4, true},
	    {TOKEN_PREFIXED_NAME, ":", 1, true},
	    {'{', "{", 1, true},
	};

	while (!prepass->finished)
		for (const Token *filler = fillers; !take(prepass, filler);)
			filler++;
}

/* Whether the statement so far must wait, because a graph label may yet go in front of it. */
static bool
is_waiting(const Prepass *prepass)
{
	return (prepass->input.dialects & DIALECT_NQUADS) && prepass->state != AT_STATEMENT;
}

size_t
prepass_read(Prepass *prepass, char *buffer, size_t size)
{
	if (prepass->size - prepass->delivered < size)
	{
		prepass->size -= prepass->delivered;
		memmove(prepass->output, prepass->output + prepass->delivered, prepass->size);
		prepass->delivered = 0;
		while (!prepass->finished && (prepass->size < size || is_waiting(prepass)))
			if (!advance(prepass))
				close_everything(prepass);
		if (size > prepass->size)
			size = prepass->size;
	}
	memcpy(buffer, prepass->output + prepass->delivered, size);
	prepass->delivered += size;
	return size;
}

const Problem *
prepass_problem(const Prepass *prepass)
{
	return is_closing(prepass) ? &prepass->lexer.problem : NULL;
}

unsigned
prepass_dialects(const Prepass *prepass)
{
	return prepass->input.dialects;
}

Prepass *
prepass_create(const PrepassInput *input)
{
	Prepass *prepass = calloc(1, sizeof(Prepass));

	if (prepass == NULL)
		return NULL;
	prepass->input = *input;
	prepass->capacity = CLOSING_ROOM;
	prepass->output = malloc(prepass->capacity);
	if (lexer_init(&prepass->lexer, input->read, input->state) && prepass->output != NULL)
		return prepass;
	prepass_free(prepass);
	return NULL;
}

void
prepass_free(Prepass *prepass)
{
	lexer_release(&prepass->lexer);
	free(prepass->output);
	free(prepass);
}
