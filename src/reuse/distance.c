#include "postgres.h"

#include <math.h>

#include "algebra/print.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "reuse/assignment.h"
#include "reuse/distance.h"
#include "term/ntriples.h"

/* Parts of different kinds are as far apart as can be. */
typedef enum PartKind
{
	PART_NONE, /* the graph of a pattern outside GRAPH */
	PART_VARIABLE,
	PART_IRI, /* or a property path */
	PART_LITERAL
} PartKind;

typedef struct Part
{
	PartKind kind;
	const Term *term; /* NULL unless a constant */
	pg_wchar *text;
	int length;
} Part;

typedef enum BlockKind
{
	BLOCK_TRIPLE,
	BLOCK_BASIC,
	BLOCK_JOIN,
	BLOCK_UNION,
	BLOCK_OPTIONAL,
	BLOCK_MINUS
} BlockKind;

/* A query's pattern, without all that the distance ignores. */
typedef struct Block
{
	BlockKind kind;
	List *members;
	Part parts[QUAD_WIDTH];
} Block;

#define UNMATCHED ((Alignment){INFINITY, NIL})

static Part
text_part(PartKind kind, const Term *term, const char *text)
{
	Part part = {kind, term, palloc((strlen(text) + 1) * sizeof(pg_wchar)), 0};

	part.length = pg_mb2wchar_with_len(text, part.text, (int) strlen(text));
	return part;
}

static Part
slot_part(const Slot *slot)
{
	if (!term_is_bound(slot->term))
		return (Part){.kind = slot->var == NO_VAR ? PART_NONE : PART_VARIABLE};
	return text_part(term_is_literal(slot->term) ? PART_LITERAL : PART_IRI, &slot->term,
	                 term_to_ntriples(slot->term));
}

static Block *
make_block(BlockKind kind, List *members)
{
	Block *block = palloc0(sizeof(Block));

	block->kind = kind;
	block->members = members;
	return block;
}

static Block *
triple_block(const Algebra *pattern, Part graph)
{
	Block *triple = make_block(BLOCK_TRIPLE, NIL);

	for (int i = 0; i < TRIPLE_WIDTH; i++)
		triple->parts[i] = slot_part(&pattern->quad.slot[i]);
	triple->parts[GRAPH] = graph;
	if (pattern->path)
	{
		StringInfo text = makeStringInfo();

		print_path(text, pattern->path);
		triple->parts[PREDICATE] = text_part(PART_IRI, NULL, text->data);
	}
	return make_block(BLOCK_BASIC, list_make1(triple));
}

/* All the triples that are joined make one basic graph pattern. */
static Block *
join_blocks(const List *inputs)
{
	List *triples = NIL;
	List *others = NIL;

	foreach_item (Block, input, inputs)
	{
		const List *members = input->kind == BLOCK_JOIN ? input->members : list_make1(input);

		foreach_item (Block, member, members)
		{
			if (member->kind == BLOCK_BASIC)
				triples = list_concat(triples, member->members);
			else
				others = lappend(others, member);
		}
	}
	if (triples || !others)
		others = lappend(others, make_block(BLOCK_BASIC, triples));
	return list_length(others) == 1 ? linitial(others) : make_block(BLOCK_JOIN, others);
}

static Block *
block_of(const Algebra *pattern, Part graph)
{
	List *inputs = NIL;

	check_stack_depth();
	if (pattern->kind == ALG_GRAPH)
		graph = slot_part(&pattern->name);
	foreach_item (const Algebra, input, pattern->inputs)
		inputs = lappend(inputs, block_of(input, graph));
	switch (pattern->kind)
	{
		case ALG_TRIPLE:
		case ALG_PATH:
			return triple_block(pattern, graph);
		case ALG_JOIN:
		case ALG_VALUES:
			return join_blocks(inputs);
		case ALG_UNION:
			return make_block(BLOCK_UNION, inputs);
		case ALG_LEFT_JOIN:
			return make_block(BLOCK_OPTIONAL, inputs);
		case ALG_MINUS:
			return make_block(BLOCK_MINUS, inputs);
		default:
			return linitial(inputs);
	}
}

static int
count_basic_patterns(const Block *block)
{
	int count = 0;

	check_stack_depth();
	if (block->kind == BLOCK_BASIC)
		return 1;
	foreach_item (const Block, member, block->members)
		count += count_basic_patterns(member);
	return count;
}

/* PostgreSQL's own cannot be interrupted, and literals can be long. */
static int
levenshtein(Part a, Part b)
{
	for (; a.length > 0 && b.length > 0 && *a.text == *b.text; a.length--, b.length--)
	{
		a.text++;
		b.text++;
	}
	for (; a.length > 0 && b.length > 0 && a.text[a.length - 1] == b.text[b.length - 1]; a.length--)
		b.length--;

	int *edits = palloc((b.length + 1) * sizeof(int));

	for (int j = 0; j <= b.length; j++)
		edits[j] = j;
	for (int i = 0; i < a.length; i++)
	{
		int diagonal = edits[0]++;

		CHECK_FOR_INTERRUPTS();
		for (int j = 0; j < b.length; j++)
		{
			int replacing = diagonal + (a.text[i] != b.text[j]);

			diagonal = edits[j + 1];
			edits[j + 1] = Min(replacing, Min(edits[j], diagonal) + 1);
		}
	}

	int distance = edits[b.length];

	pfree(edits);
	return distance;
}

static bool
same_part(Part a, Part b)
{
	return a.kind == b.kind && a.length == b.length &&
	       (a.length == 0 || memcmp(a.text, b.text, a.length * sizeof(pg_wchar)) == 0);
}

/* Triples that differ in two parts score above 1, which the paper then counts as infinite. */
static Alignment
align_triples(const Block *a, const Block *b)
{
	int differing = -1;

	for (int i = 0; i < QUAD_WIDTH; i++)
	{
		if (same_part(a->parts[i], b->parts[i]))
			continue;
		if (differing >= 0)
			return UNMATCHED;
		differing = i;
	}
	if (differing < 0)
		return (Alignment){0, NIL};

	Part x = a->parts[differing];
	Part y = b->parts[differing];

	return (Alignment){x.kind == y.kind ? (double) levenshtein(x, y) / Max(x.length, y.length) : 1,
	                   x.term ? list_make1((void *) x.term) : NIL};
}

static Alignment align_blocks(const Block *a, const Block *b);

static Alignment
combine(Alignment total, Alignment part)
{
	return (Alignment){total.distance + part.distance,
	                   list_concat(total.differing, part.differing)};
}

static Alignment
align_in_any_order(const List *a, const List *b)
{
	int size = list_length(a);

	if (size > MAX_ALIGNED_PARTS)
		ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
		                errmsg("cannot match groups of more than %d patterns", MAX_ALIGNED_PARTS)));

	double *costs = palloc(sizeof(double) * size * size);
	List **differing = palloc(sizeof(List *) * size * size);

	for (int i = 0; i < size * size; i++)
	{
		Alignment members = align_blocks(list_nth(a, i / size), list_nth(b, i % size));

		costs[i] = members.distance;
		differing[i] = members.differing;
	}

	const int *assigned = cheapest_assignment(costs, size);
	Alignment total = assigned ? (Alignment){0, NIL} : UNMATCHED;

	for (int row = 0; assigned && row < size; row++)
	{
		int cell = row * size + assigned[row];

		total = combine(total, (Alignment){costs[cell], differing[cell]});
	}
	pfree(costs);
	pfree(differing);
	return total;
}

/* The distance is the sum over the basic graph patterns. */
static Alignment
align_blocks(const Block *a, const Block *b)
{
	check_stack_depth();
	CHECK_FOR_INTERRUPTS();
	if (a->kind != b->kind || list_length(a->members) != list_length(b->members))
		return UNMATCHED;
	if (a->kind == BLOCK_TRIPLE)
		return align_triples(a, b);
	if (a->kind == BLOCK_OPTIONAL || a->kind == BLOCK_MINUS)
		return combine(align_blocks(linitial(a->members), linitial(b->members)),
		               align_blocks(lsecond(a->members), lsecond(b->members)));

	Alignment alignment = align_in_any_order(a->members, b->members);

	if (a->kind == BLOCK_BASIC && a->members)
		alignment.distance /= list_length(a->members);
	return alignment;
}

Alignment
align_queries(const SparqlQuery *a, const SparqlQuery *b)
{
	const Block *first = block_of(a->algebra, (Part){0});
	Alignment alignment = align_blocks(first, block_of(b->algebra, (Part){0}));

	if (isinf(alignment.distance))
		return UNMATCHED;
	alignment.distance /= count_basic_patterns(first);
	return alignment;
}
