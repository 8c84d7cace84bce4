#include "postgres.h"

#include "executor/spi.h"
#include "store/catalog.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "view/parameters.h"

#define MARK "# parameters:"
#define BLANKS " \t"
#define LINE_ENDS "\r\n"

char *
parameters_line(const List *names)
{
	StringInfo line = makeStringInfo();

	appendStringInfoString(line, MARK);
	foreach_item (const char, name, names)
		appendStringInfo(line, " ?%s", name);
	appendStringInfoChar(line, '\n');
	return line->data;
}

/* Terms may be too long for an index, so it holds their hashes. */
static void
index_columns(Oid table, char *words)
{
	StringInfo keys = makeStringInfo();
	int count = 0;
	char *rest;

	for (const char *word = strtok_r(words, BLANKS, &rest); word && count < INDEX_MAX_KEYS;
	     word = strtok_r(NULL, BLANKS, &rest))
	{
		if ((*word == '?' || *word == '$') && strlen(word + 1) < NAMEDATALEN &&
		    get_atttype(table, get_attnum(table, word + 1)) == rdfterm_type())
			appendStringInfo(keys, "%s%s(%s)", count++ > 0 ? ", " : "",
			                 own_sql_name("rdfterm_hash"), quote_identifier(word + 1));
	}
	if (count == 0)
		return;

	const char *name = quote_qualified_identifier(get_namespace_name(get_rel_namespace(table)),
	                                              get_rel_name(table));

	SPI_connect();
	if (SPI_execute(psprintf("CREATE INDEX ON %s (%s)", name, keys->data), false, 0) < 0)
		elog(ERROR, "could not index the parameters of %s", name);
	SPI_finish();
}

void
create_parameter_indexes(Oid table, const char *query_text)
{
	for (const char *line = query_text; *(line += strspn(line, BLANKS LINE_ENDS)) == '#';
	     line += strcspn(line, LINE_ENDS))
	{
		if (strncmp(line, MARK, strlen(MARK)) == 0)
			index_columns(table, pnstrdup(line, strcspn(line, LINE_ENDS)) + strlen(MARK));
	}
}
