-- Independence of queries and updates

CREATE FUNCTION sparql_independent(query text, request text, schema_graph rdfterm DEFAULT NULL)
	RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE;

CREATE FUNCTION sparql_dependencies(query text, request text, schema_graph rdfterm DEFAULT NULL)
	RETURNS TABLE (query_pattern text, update_pattern text)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE;

CREATE FUNCTION sparql_views_affected(request text) RETURNS SETOF regclass
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;

