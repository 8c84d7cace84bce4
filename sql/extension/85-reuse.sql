-- Comparing, widening and clustering queries

CREATE FUNCTION sparql_distance(a text, b text) RETURNS float8
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;

CREATE FUNCTION sparql_augment(query text, strategy text, others text[] DEFAULT NULL) RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE;

CREATE FUNCTION sparql_view_suggest(queries text[]) RETURNS TABLE (query text, covers integer)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;

