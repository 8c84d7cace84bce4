/* The extension's own objects in the current database. */
#ifndef INCSPARQL_STORE_CATALOG_H
#define INCSPARQL_STORE_CATALOG_H

/* The index of each table from STAMPS_TABLE on comes right after it. */
typedef enum OwnRelation
{
	QUADS_SPOG,
	QUADS_POSG,
	QUADS_OSPG,
	QUADS_BY_GRAPH,
	QUADS_TABLE,
	PREFIXES_TABLE,
	STAMPS_TABLE,
	STAMPS_INDEX,
	STATE_TABLE,
	STATE_INDEX,
	FEED_TABLE,
	FEED_INDEX,
	QUEUE_TABLE,
	QUEUE_INDEX,
	OWN_RELATION_COUNT
} OwnRelation;

#define QUADS_TRIGGER_COUNT 4

extern void catalog_init(void);

extern Oid own_schema(void);
extern Oid own_role(void); /* the extension's owner */
extern Oid own_relation(OwnRelation relation);
extern Oid own_function(const char *name, int argument_count, const Oid *argument_types);
extern Oid rdfterm_type(void);

/* The name of one of the extension's objects, quoted and qualified for SQL text. */
extern const char *own_sql_name(const char *name);

#endif
