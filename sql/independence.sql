\i sql/include/begin.sql
-- Each case states its answer. The result counts the cases and lists those that came out otherwise.
CREATE TYPE pair AS (independent boolean, query text, request text);
CREATE FUNCTION judge(schema_graph rdfterm, VARIADIC pairs pair[], OUT cases bigint, OUT wrong text)
LANGUAGE sql AS $$
	SELECT count(*), string_agg(query || ' / ' || request, E'\n') FILTER (
		WHERE sparql_independent(query, request, schema_graph) <> independent
		OR EXISTS (SELECT FROM sparql_dependencies(query, request, schema_graph)) = independent)
	FROM unnest(pairs)
$$;

-- Constants, repeated variables, and the two sides' variables
SELECT * FROM judge(NULL,
	(true, 'ASK { ?s :p ?o }', 'INSERT DATA { :a :q :b }'),
	(false, 'ASK { ?s :p ?o }', 'INSERT DATA { :a :q :b . :a :p :b }'),
	(true, 'ASK { ?s :p 1 }', 'DELETE DATA { :a :p 01 }'),
	(true, 'ASK { ?x :p ?x }', 'INSERT DATA { :a :p :b }'),
	(false, 'ASK { ?x :p ?x }', 'INSERT DATA { :a :p :a }'),
	(true, 'ASK { :a :p :b }', 'DELETE WHERE { ?x :p ?x }'),
	(false, 'ASK { ?x :p :a }', 'DELETE WHERE { :b :p ?x }'),
	(true, 'ASK { ?x ?x :a }', 'DELETE WHERE { :b ?y ?y }'),
	(true, 'ASK { ?s :p ?o }', 'INSERT { ?s :q ?o } WHERE { ?s :p ?o }'),
	(false, 'ASK { ?s :p ?o MINUS { ?s :q ?z } }', 'INSERT DATA { :a :q :b }'),
	(false, 'ASK { FILTER NOT EXISTS { ?s :q ?z } }', 'INSERT DATA { :a :q :b }'),
	(false, 'SELECT * { ?s :p ?o } ORDER BY (EXISTS { ?s :q ?z })', 'INSERT DATA { :a :q :b }'),
	(true, 'CONSTRUCT { ?s :q ?o } { ?s :p ?o }', 'DELETE WHERE { ?s :q ?o }'),
	(true, 'ASK { ?s ?p ?o }', ''));

-- Graphs
SELECT * FROM judge(NULL,
	(false, 'ASK { ?s :p ?o }', 'INSERT DATA { GRAPH :g { :a :p :b } }'),
	(true, 'ASK { GRAPH ?g { ?s :p ?o } }', 'INSERT DATA { :a :p :b }'),
	(true, 'ASK { GRAPH ?g { ?g :p ?o } }', 'INSERT DATA { GRAPH :g { :a :p :b } }'),
	(false, 'ASK { GRAPH ?g { ?g :p ?o } }', 'INSERT DATA { GRAPH :g { :g :p :b } }'),
	(true, 'ASK FROM :g { ?s ?p ?o }', 'WITH :h DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }'),
	(false, 'ASK FROM :g { ?s ?p ?o }', 'WITH :g DELETE { ?s ?p ?o } USING :h WHERE { ?s ?p ?o }'),
	(true, 'ASK FROM :g { ?s ?p ?o }',
		'DELETE { GRAPH ?g { ?s ?p ?o } } USING NAMED :h WHERE { GRAPH ?g { ?s ?p ?o } }'),
	(false, 'ASK FROM :g { ?s ?p ?o }', 'DELETE WHERE { GRAPH ?g { ?s ?p ?o } }'),
	(true, 'ASK FROM NAMED :g { GRAPH ?g { ?s ?p ?o } }', 'DROP GRAPH :h'),
	(true, 'ASK FROM :g { ?s ?p ?o }', 'CLEAR DEFAULT; CREATE GRAPH :g; LOAD :d; ADD :g TO :h'),
	(true, 'ASK FROM :g { ?s ?p ?o }', 'COPY :g TO :h; MOVE :g TO :g; LOAD :d INTO GRAPH :h'),
	(false, 'ASK FROM :g { ?s ?p ?o }', 'LOAD :d INTO GRAPH :g'),
	(false, 'ASK FROM :g { ?s ?p ?o }', 'MOVE :g TO :h'),
	(false, 'ASK FROM :g { ?s ?p ?o }', 'ADD DEFAULT TO :g'),
	(false, 'ASK FROM :g { ?s ?p ?o }', 'CLEAR NAMED'),
	(false, 'ASK FROM :g { ?s ?p ?o }', 'DROP ALL'),
	(false, 'ASK { GRAPH ?g { } }', 'INSERT DATA { GRAPH :g { :a :q :b } }'),
	(false, 'ASK { GRAPH :g { OPTIONAL { ?s :p ?o } } }', 'INSERT DATA { GRAPH :g { :a :q :b } }'),
	(true, 'ASK { GRAPH :g { } }', 'INSERT DATA { GRAPH :h { :a :q :b } }'));
SET incsparql.default_graph = stored;
SELECT * FROM judge(NULL,
	(true, 'ASK { ?s :p ?o }', 'INSERT DATA { GRAPH :g { :a :p :b } }; CLEAR NAMED'),
	(false, 'ASK { ?s :p ?o }', 'INSERT DATA { :a :p :b }'),
	(false, 'ASK { ?s :p ?o }', 'CLEAR ALL'),
	(false, 'ASK { ?s :p ?o }', 'MOVE DEFAULT TO :g'));
RESET incsparql.default_graph;

-- Paths, DESCRIBE and SERVICE
SELECT * FROM judge(NULL,
	(false, 'SELECT * { ?x :p* ?y }', 'INSERT DATA { :a :q :b }'),
	(true, 'SELECT * { :a :p* ?y }', 'INSERT DATA { :a :q :b }'),
	(false, 'SELECT * { :a :p+ ?y }', 'INSERT DATA { :b :p :c }'),
	(true, 'SELECT * { ?x :p+ ?y }', 'INSERT DATA { :a :q :b }'),
	(true, 'SELECT * { ?x !(:p|:q) ?y }', 'INSERT DATA { :a :q :b }'),
	(false, 'SELECT * { ?x !(:p|:q) ?y }', 'INSERT DATA { :a :r :b }'),
	(false, 'SELECT * { ?x !:p ?y }', 'DELETE WHERE { :a ?p :b }'),
	(false, 'DESCRIBE :a', 'INSERT DATA { :a :p :b }'),
	(true, 'DESCRIBE :a', 'INSERT DATA { :b :p :a }'),
	(false, 'DESCRIBE :a', 'DELETE { ?s :p ?o } WHERE { ?s :p ?o FILTER isBlank(?s) }'),
	(false, 'DESCRIBE ?x { ?x a :C }', 'INSERT DATA { :b :p :a }'),
	(true, 'DESCRIBE ?x FROM :g { ?x a :C }', 'INSERT DATA { :b :p :a }'),
	(false, 'ASK { SERVICE :s { ?s :p ?o } }', 'INSERT DATA { :a :q :b }'),
	(false, 'ASK { ?s :p ?o }', 'INSERT { ?s ?p ?o } WHERE { SERVICE :s { ?s ?p ?o } }'));

-- Kinds of term
SELECT * FROM judge(NULL,
	(true, 'ASK { ?s :p "x" }', 'INSERT { :a :p ?s } WHERE { ?s :q ?o }'),
	(false, 'ASK { ?s :p "x" }', 'INSERT { :a :p ?o } WHERE { ?s :q ?o }'),
	(false, 'ASK { ?s :p "x" }', 'INSERT { :a :p ?s } WHERE { ?s :q* ?o }'),
	(true, 'ASK { ?s :p ?o FILTER isBlank(?o) }', 'INSERT { :a :p ?p } WHERE { ?s ?p ?o }'),
	(true, 'ASK { ?s :p ?o . ?o :q ?z }', 'INSERT DATA { :a :p "x" }'),
	(false, 'ASK { ?s :p ?o OPTIONAL { ?o :q ?z } }', 'INSERT DATA { :a :p "x" }'),
	(true, 'ASK { :a :p ?o }', 'INSERT DATA { [] :p :b }'),
	(true, 'ASK { ?x :p ?x }', 'INSERT { _:n :p ?o, _:m } WHERE { ?s :q ?o }'),
	(false, 'ASK { ?x :p ?x }', 'INSERT DATA { _:n :p _:n }'),
	(true, 'ASK { ?s :p :b }', 'DELETE { ?s :p ?o } WHERE { ?s :p ?o FILTER(!isIRI(?o)) }'),
	(true, 'ASK { ?s :p :b }', 'INSERT { ?s :p ?n } WHERE { ?s :q ?o BIND(STR(?o) AS ?n) }'),
	(false, 'ASK { ?s :p :b }', 'INSERT { ?s :p ?n } WHERE { ?s :q ?o BIND(IRI(?o) AS ?n) }'),
	(false, 'ASK { ?s :p :b }', 'INSERT { ?s :p ?n } WHERE { ?s :q ?o BIND(DATATYPE(?o) AS ?n) }'),
	(true, 'ASK { ?s :p 1 }', 'INSERT { ?s :p ?n } WHERE { ?s :q ?o BIND(BNODE() AS ?n) }'),
	(true, 'ASK { ?s :p :b }', 'INSERT { :a :p ?n } WHERE { SELECT (SUM(?o) AS ?n) { ?s :q ?o } }'),
	(false, 'ASK { ?s :p :b }', 'INSERT { :a :p ?n } WHERE { SELECT (MAX(?o) AS ?n) { ?s :q ?o } }'));

-- Constants that WHERE forces on the template
SELECT * FROM judge(NULL,
	(true, 'ASK { ?s :p ?o }', 'DELETE { ?s ?p ?o } WHERE { ?s ?p ?o VALUES ?p { :q :r } }'),
	(false, 'ASK { ?s :p ?o }', 'DELETE { ?s ?p ?o } WHERE { ?s ?p ?o VALUES ?p { :q UNDEF } }'),
	(true, 'ASK { ?s :p ?o }',
		'DELETE { ?s ?p ?o } WHERE { ?s ?p ?o FILTER(?p = :q || sameTerm(:r, ?p) || ?p IN (:s)) }'),
	(false, 'ASK { ?s :p ?o }', 'DELETE { ?s ?p ?o } WHERE { ?s ?p ?o FILTER(?p = :q || ?s = :a) }'),
	(false, 'ASK { ?s :p 01 }', 'DELETE { ?s :p ?o } WHERE { ?s :p ?o FILTER(?o = 1) }'),
	(true, 'ASK { ?s :p ?o }',
		'INSERT { :a ?p :b } WHERE { { BIND(:q AS ?p) } UNION { VALUES ?p { :r } } UNION { } }'),
	(false, 'ASK { ?s :p ?o }', 'INSERT { :a ?p :b } WHERE { { BIND(:q AS ?p) } UNION { ?s ?p ?o } }'),
	(false, 'ASK { ?s :p ?o }', 'INSERT { :a ?p :b } WHERE { ?s ?p ?o OPTIONAL { VALUES ?p { :q } } }'),
	(false, 'ASK { ?s :p ?o }', 'INSERT { :a ?p :b } WHERE { ?s ?p ?o MINUS { VALUES ?p { :q } } }'),
	(false, 'ASK { ?s :p ?o }',
		'INSERT { :a ?p :b } WHERE { ?s ?p ?o { SELECT ?z { VALUES (?p ?z) { (:q 1) } } } }'),
	(true, 'ASK { ?s ?p ?o }', 'INSERT { ?s :p ?never } WHERE { ?s :q ?o }'));

-- The query's own FILTER and VALUES
SELECT * FROM judge(NULL,
	(true, 'ASK { ?s :age ?n FILTER(?n >= 18) }', 'INSERT DATA { :a :age 17, "old" }'),
	(false, 'ASK { ?s :age ?n FILTER(?n >= 18) }', 'INSERT DATA { :a :age 18 }'),
	(true, 'ASK { ?s :age ?n FILTER(?n > 3 && ?n < 5) }',
		'INSERT { ?s :age ?n } WHERE { ?s a :C VALUES ?n { 1 9 } }'),
	(false, 'ASK { ?s :age ?n FILTER(?n > 3 || ?s = :a) }', 'INSERT { ?s :age 1 } WHERE { ?s a :C }'),
	(false, 'ASK { ?s a :C OPTIONAL { ?s :age ?n } FILTER(!BOUND(?n) || ?n > 18) }',
		'INSERT DATA { :a :age 1 }'),
	(false, 'ASK { { SELECT * { ?s :age ?n } ORDER BY ?n LIMIT 1 } FILTER(?n > 18) }',
		'INSERT DATA { :a :age 1 }'),
	(false, 'ASK { ?s :year ?y FILTER(?y < YEAR(NOW())) }', 'INSERT DATA { :a :year 9000 }'),
	(true, 'ASK { VALUES ?s { :a :b } ?s :p ?o OPTIONAL { ?s :q ?z } }', 'DELETE WHERE { :c ?p ?o }'),
	(false, 'ASK { VALUES ?s { :a :b } ?s :p ?o }', 'DELETE WHERE { :b ?p ?o }'),
	(false, 'ASK { { SELECT * { ?s :p ?o } ORDER BY ?o LIMIT 1 } VALUES ?s { :a } }',
		'DELETE WHERE { :c ?p ?o }'));

-- A schema, with a cycle of classes and one of properties
SELECT * FROM sparql_update($$ INSERT DATA { GRAPH :schema {
	:phone rdfs:domain :Person ; rdfs:range :Number .
	:Person owl:disjointWith :Number, :Company .
	:Student rdfs:subClassOf :Human . :Human rdfs:subClassOf :Person . :Person rdfs:subClassOf :Human .
	:mobile rdfs:subPropertyOf :cell . :cell rdfs:subPropertyOf :mobile, :phone } } $$);

-- The phone example: forget all that is known about the numbers of :A4.
SELECT sparql_independent(query, request) AS on_any_data,
	sparql_independent(query, request, '<x:schema>') AS with_schema,
	sparql_independent(query, request, '<x:empty>') AS with_empty_schema
FROM (VALUES ('SELECT ?x { ?x :phone "222222" }',
	'DELETE { ?x ?y ?z } WHERE { :A4 :phone ?x . ?x ?y ?z }')) AS example (query, request);

SELECT * FROM judge('<x:schema>',
	(true, 'ASK { ?x :mobile ?n }', 'DELETE { ?x ?y ?z } WHERE { :a :cell ?x . ?x ?y ?z }'),
	(true, 'ASK { ?x a :Student }', 'DELETE { ?x ?y ?z } WHERE { ?x a :Company ; ?y ?z }'),
	(false, 'ASK { ?x a :Student }', 'DELETE { ?x ?y ?z } WHERE { ?x a :Person ; ?y ?z }'),
	(true, 'ASK { ?x :phone ?n }', 'DELETE WHERE { ?x ?p ?x }'),
	(true, 'ASK { ?x a :Student ; :name ?n }', 'INSERT { ?c :name "x" } WHERE { ?c a :Company }'),
	(false, 'ASK { ?x :name ?n OPTIONAL { ?x a :Student } }',
		'INSERT { ?c :name "x" } WHERE { ?c a :Company }'),
	(false, 'ASK { ?x :phone ?n }',
		'DELETE { ?x ?y ?z } WHERE { { ?x a :Company } UNION { ?x :name ?m } ?x ?y ?z }'),
	-- A request may break the schema, for the query and for its own later operations.
	(false, 'ASK { ?x :phone ?n }', 'INSERT { ?x :phone 1 } WHERE { :a :phone ?x }'),
	(false, 'ASK { ?x a :Student ; :phone ?n }',
		'INSERT { ?c a :Student ; :phone 1 } WHERE { ?c a :Company }'),
	(false, 'ASK { ?x :phone ?n }',
		'INSERT DATA { :b a :Company }; DELETE { ?x ?y ?z } WHERE { ?x a :Company ; ?y ?z }'),
	(true, 'ASK { ?x :phone ?n }',
		'DELETE { ?x ?y ?z } WHERE { ?x a :Company ; ?y ?z }; INSERT DATA { :b a :Company }'),
	(true, 'ASK { ?x :phone ?n }',
		'INSERT DATA { :b :name "b" }; DELETE { ?x ?y ?z } WHERE { ?x a :Company ; ?y ?z }'));

-- The pairs that unify, each once
SELECT * FROM sparql_dependencies('SELECT * { ?s :age ?n FILTER(?n > 17) GRAPH ?g { ?s :p ?o } }',
	'INSERT DATA { :a :age 5, 50, 50 }; DELETE WHERE { GRAPH ?h { ?x :p 1 } }; MOVE :g TO DEFAULT')
ORDER BY 1, 2;
SELECT * FROM sparql_dependencies('ASK { SERVICE :s { } }', '');

-- A view keeps the prefixes and the default graph that it was created with.
SELECT sparql_view_create('adults', 'SELECT ?s { ?s :age ?n FILTER(?n >= 18) }'),
	sparql_view_create('names', 'SELECT ?n { ?s :name ?n }', default_graph => 'stored'),
	sparql_view_create('ages', 'SELECT ?n (COUNT(*) AS ?c) { ?s :age ?n } GROUP BY ?n', 'deferred'),
	sparql_view_create('has_g', 'ASK { GRAPH :g { } }');
UPDATE sparql_prefixes SET iri = 'y:' WHERE prefix = '';
SELECT request, ARRAY(SELECT v::text FROM sparql_views_affected(request) AS v ORDER BY 1) AS views
FROM (VALUES ('INSERT DATA { <x:a> <x:age> 40 }'), ('INSERT DATA { <x:a> <x:age> 4 }'),
	('INSERT DATA { :a :age 40 }'), ('DELETE WHERE { ?s <x:name> ?n }'),
	('DELETE WHERE { GRAPH ?g { ?s <x:name> ?n } }'), ('CLEAR ALL')) AS requests (request);
UPDATE sparql_prefixes SET iri = 'x:' WHERE prefix = '';
DROP TABLE adults, names, ages, has_g;
SELECT * FROM sparql_views_affected('CLEAR ALL');

-- Bad arguments
SELECT sparql_independent(NULL, ''), (SELECT count(*) FROM sparql_dependencies('ASK {}', NULL));
\set VERBOSITY sqlstate
SELECT sparql_independent('CLEAR ALL', 'CLEAR ALL');
SELECT sparql_independent('ASK {}', 'ASK {}');
SELECT sparql_independent('ASK {}', 'CLEAR ALL', '"schema"');

-- Only a schema needs the right to read the store.
CREATE ROLE regress_independence;
GRANT USAGE ON SCHEMA suite TO regress_independence;
SET ROLE regress_independence;
SELECT sparql_independent('ASK { ?s :p ?o }', 'DELETE WHERE { ?s :q ?o }');
SELECT sparql_independent('ASK {}', 'CLEAR ALL', '<x:schema>');
SELECT * FROM sparql_dependencies('ASK {}', 'CLEAR ALL', '<x:schema>');
RESET ROLE;
DROP OWNED BY regress_independence;
DROP ROLE regress_independence;
\set VERBOSITY default
