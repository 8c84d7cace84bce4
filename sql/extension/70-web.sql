-- Linked Data

-- A hash index takes URLs of any length, which a primary key would not.
CREATE TABLE rdf_sources (
	url text NOT NULL,
	graph rdfterm,
	status integer,
	etag text,
	fetched_at timestamptz,
	expires_at timestamptz,
	error text,
	last_modified text,
	location text,
	triples bigint,
	undescribed text[],
	EXCLUDE USING hash (url WITH =)
);
ALTER TABLE rdf_sources REPLICA IDENTITY FULL;
SELECT pg_catalog.pg_extension_config_dump('rdf_sources', '');

CREATE PROCEDURE sparql_traverse(query text, seeds rdfterm[] DEFAULT NULL,
	max_documents integer DEFAULT 1000, min_score float8 DEFAULT NULL)
	AS 'MODULE_PATHNAME' LANGUAGE C;

CREATE PROCEDURE rdf_revalidate(force boolean DEFAULT false)
	AS 'MODULE_PATHNAME' LANGUAGE C;

-- Whether "*" in incsparql.allowed_hosts covers the address.
CREATE FUNCTION incsparql_is_public_address(address inet) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

