-- Prefixes that every query may use without declaring them

CREATE TABLE sparql_prefixes (prefix text PRIMARY KEY, iri text NOT NULL);
GRANT SELECT ON sparql_prefixes TO PUBLIC;

INSERT INTO sparql_prefixes VALUES
	('rdf', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#'),
	('rdfs', 'http://www.w3.org/2000/01/rdf-schema#'),
	('xsd', 'http://www.w3.org/2001/XMLSchema#'),
	('owl', 'http://www.w3.org/2002/07/owl#');

