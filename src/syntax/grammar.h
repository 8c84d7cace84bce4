/*
 * What the parts of the parser share. It descends the grammar of section 19.8 with one token of
 * lookahead and builds the algebra of section 18.2 on the way.
 *
 * at_X tests the current token, take_X also consumes it if it matches, and expect_X and parse_X
 * raise an error if it does not.
 */
#ifndef INCSPARQL_SYNTAX_GRAMMAR_H
#define INCSPARQL_SYNTAX_GRAMMAR_H

#include "syntax/errors.h"
#include "syntax/names.h"
#include "syntax/parser.h"

/* A variable outside any aggregate in SELECT, HAVING or ORDER BY. */
typedef struct VariableUse
{
	Expression *variable;
	const char *where;
	bool in_custom_aggregate;
} VariableUse;

/* What the expressions of one such clause hold. */
typedef struct Clause
{
	List *aggregates; /* of Aggregate */
	List *uses;       /* of VariableUse */
	bool in_custom_aggregate;
} Clause;

typedef struct Parser
{
	Lexer lexer;
	const PrefixSource *prefix_source;
	NameTable prefixes;
	Term base;
	StringInfoData scratch;

	List *var_names;
	NameTable variables;
	NameTable pattern_labels;
	NameTable template_labels;
	NameTable data_labels;
	int label_scopes; /* how many there have been */

	Clause *clause; /* NULL where no aggregate may stand */
} Parser;

typedef enum TriplesKind
{
	TRIPLES_PATTERN,
	TRIPLES_CONSTRUCT_WHERE,
	TRIPLES_TEMPLATE, /* of CONSTRUCT or INSERT */
	TRIPLES_DELETE,
	TRIPLES_INSERT_DATA,
	TRIPLES_DELETE_DATA
} TriplesKind;

/* Where triples go, and the rules that they obey. */
typedef struct Triples
{
	TriplesKind kind;
	int label_scope; /* a basic graph pattern, a template or the data of one operation */
	Slot graph;
	List *items; /* of Algebra for TRIPLES_PATTERN, or else of QuadPattern */
} Triples;

/* tokens.c */
extern void next_token(Parser *parser);
extern bool at_token(const Parser *parser, int token);
extern bool take_token(Parser *parser, int token);
extern void expect_token(Parser *parser, char sign);
extern bool at_keyword(const Parser *parser, const char *keyword);
extern bool take_keyword(Parser *parser, const char *keyword);
extern void expect_keyword(Parser *parser, const char *keyword);
extern _Noreturn void fail_expected(const Parser *parser, const char *expected);

/* terms.c */
extern void parse_prologue(Parser *parser);
extern bool at_iri(const Parser *parser);
extern bool at_number_token(const Parser *parser);
extern bool at_literal(const Parser *parser);
extern Term parse_iri(Parser *parser);
extern Term parse_literal(Parser *parser);
extern Term parse_number_without_sign(Parser *parser);
extern Dataset *parse_dataset(Parser *parser, const char *keyword);

/* variables.c */
extern VarId parse_variable(Parser *parser);
extern Slot parse_variable_or_iri(Parser *parser);
extern VarId parse_blank_label(Parser *parser, const Triples *triples);
extern VarId invent_variable(Parser *parser);
extern VarId invent_blank(Parser *parser);
extern Bitmapset *add_in_scope(const Parser *parser, Bitmapset *scope, const Algebra *algebra);
extern _Noreturn void fail_on_variable(const Parser *parser, const char *where, VarId var,
                                       const char *problem, const char *hint);
extern void require_out_of_scope(const Parser *parser, const char *where, VarId var,
                                 const Bitmapset *scope);

/* paths.c */
extern bool at_rdf_type(const Parser *parser);
extern Term parse_predicate_iri(Parser *parser);
extern bool at_path(const Parser *parser);
extern PropertyPath *parse_path(Parser *parser);

/* triples.c */
extern Triples start_triples(Parser *parser, TriplesKind kind);
extern void parse_triples(Parser *parser, Triples *triples);
extern void parse_braced_triples(Parser *parser, Triples *triples);
extern Slot parse_graph_name(Parser *parser, const Triples *triples);
extern Algebra *pattern_of_triples(const List *quads, int first);

/* patterns.c */
extern Algebra *parse_group_pattern(Parser *parser);
extern List *add_join_input(List *inputs, Algebra *input);
extern Algebra *make_join(List *inputs);
extern Algebra *make_filter(Algebra *input, List *conditions);
extern Algebra *make_extend(Algebra *input, VarId var, Expression *expression);

/* values.c */
extern Algebra *parse_values(Parser *parser);

/* expressions.c */
extern Expression *parse_expression(Parser *parser);
extern Expression *parse_bracketed_expression(Parser *parser);
extern Expression *parse_variable_use(Parser *parser);
extern bool at_constraint(const Parser *parser);
extern Expression *parse_constraint(Parser *parser);

/* calls.c */
extern bool at_builtin_call(const Parser *parser);
extern Expression *parse_builtin_call(Parser *parser);
extern Expression *parse_iri_call(Parser *parser, Term iri);
extern List *parse_expression_list(Parser *parser);

/* select.c */
extern Algebra *parse_select(Parser *parser, Dataset **dataset);
extern Algebra *parse_solution_modifiers(Parser *parser, Algebra *where);
extern Algebra *parse_where_clause(Parser *parser);

/* query.c */
extern bool at_query(const Parser *parser);
extern SparqlQuery *parse_query_body(Parser *parser);

/* update.c */
extern bool at_update(const Parser *parser);
extern SparqlUpdate *parse_update_body(Parser *parser);

#endif
