-- Reading and writing RDF documents

CREATE FUNCTION rdf_load(data text, format text = NULL, graph rdfterm = NULL, base text = NULL,
	replace boolean = false) RETURNS bigint
	AS 'MODULE_PATHNAME', 'rdf_load_text' LANGUAGE C;

CREATE FUNCTION rdf_load(data bytea, format text = NULL, graph rdfterm = NULL, base text = NULL,
	replace boolean = false) RETURNS bigint
	AS 'MODULE_PATHNAME', 'rdf_load_bytea' LANGUAGE C;

CREATE FUNCTION rdf_load_file(path text, format text = NULL, graph rdfterm = NULL, base text = NULL,
	replace boolean = false) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C;

CREATE FUNCTION rdf_dump(format text = 'nquads', graph rdfterm = NULL) RETURNS SETOF text
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE;

