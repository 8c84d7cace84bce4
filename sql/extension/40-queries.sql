-- Queries and updates

CREATE FUNCTION sparql(query text, bindings jsonb DEFAULT NULL) RETURNS SETOF jsonb
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE;

CREATE FUNCTION sparql_table(query text, bindings jsonb DEFAULT NULL) RETURNS SETOF record
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE;

CREATE FUNCTION sparql_ask(query text, bindings jsonb DEFAULT NULL) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE;

CREATE FUNCTION sparql_construct(query text, bindings jsonb DEFAULT NULL)
	RETURNS TABLE (subject rdfterm, predicate rdfterm, object rdfterm)
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE;

CREATE FUNCTION sparql_results(query text, format text DEFAULT 'json', bindings jsonb DEFAULT NULL)
	RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE;

CREATE FUNCTION sparql_update(request text, OUT inserted bigint, OUT deleted bigint)
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;

CREATE FUNCTION sparql_explain(request text) RETURNS text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT;

