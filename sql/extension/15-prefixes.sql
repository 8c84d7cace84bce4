-- Prefixes that every query may use without declaring them

CREATE TABLE sparql_prefixes (prefix text PRIMARY KEY, iri text NOT NULL);
GRANT SELECT ON sparql_prefixes TO PUBLIC;

INSERT INTO sparql_prefixes VALUES
	('rdf', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#'),
	('rdfs', 'http://www.w3.org/2000/01/rdf-schema#'),
	('xsd', 'http://www.w3.org/2001/XMLSchema#'),
	('owl', 'http://www.w3.org/2002/07/owl#');

CREATE FUNCTION incsparql_is_initial_prefix(prefix text, iri text) RETURNS boolean
	LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
	RETURN (prefix, iri) IN (
		('rdf', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#'),
		('rdfs', 'http://www.w3.org/2000/01/rdf-schema#'),
		('xsd', 'http://www.w3.org/2001/XMLSchema#'),
		('owl', 'http://www.w3.org/2002/07/owl#'));

SELECT pg_catalog.pg_extension_config_dump('sparql_prefixes',
	'WHERE NOT @extschema@.incsparql_is_initial_prefix(prefix, iri)');

-- A restored or replicated row takes the place of the initial one with its prefix.
CREATE FUNCTION incsparql_replace_initial_prefix() RETURNS trigger
	LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
BEGIN
	IF NEW.prefix IN ('rdf', 'rdfs', 'xsd', 'owl') THEN
		DELETE FROM @extschema@.sparql_prefixes
		WHERE prefix = NEW.prefix AND @extschema@.incsparql_is_initial_prefix(prefix, iri);
	END IF;
	RETURN NEW;
END
$$;
CREATE TRIGGER replace_initial BEFORE INSERT ON sparql_prefixes
	FOR EACH ROW EXECUTE FUNCTION incsparql_replace_initial_prefix();
ALTER TABLE sparql_prefixes ENABLE ALWAYS TRIGGER replace_initial;

CREATE FUNCTION rdf_expand(name text) RETURNS rdfterm
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT PARALLEL SAFE;

