\i sql/include/begin.sql
SELECT rdf_load($$@prefix : <x:> .
    :ann :name "Ann"@en ; :age 31 ; :knows :bob, :cy ; :home [ :city "Oslo" ] .
    :bob :name "B,\"ob\"" ; :age 9 .
    :g { :ann :knows :bob . :cy :age 20 }$$);

-- Solutions come in order, without their unbound variables
SELECT * FROM sparql('SELECT ?who ?name { ?who :age ?age OPTIONAL { ?who :name ?name } } ORDER BY ?age');
SELECT * FROM sparql_table('SELECT ?who ?Age ?name { ?who :age ?Age OPTIONAL { ?who :name ?name } }')
    AS t(name text, age numeric(4, 1), who rdfterm) ORDER BY age;
SELECT * FROM sparql_table('SELECT ?who { ?who :age ?age }') AS t(age bigint);
SELECT x::int FROM generate_series(1, 3) AS n, sparql_table(format('SELECT (%s AS ?x) {}', n)) AS t(x rdfterm);
SELECT sparql_ask('ASK { :ann :knows :cy }'), sparql_ask('ASK { :cy :knows :ann }');
SELECT * FROM sparql_construct('CONSTRUCT { ?b :knownBy ?a . "no" :subject ?a } { ?a :knows ?b }') ORDER BY 1;
SELECT rdf_kind(subject), predicate FROM sparql_construct('DESCRIBE :ann') ORDER BY 2;
SELECT * FROM sparql('ASK {}');

-- A triple in two graphs counts once in the union, and only NULL graphs are the stored one
SELECT count(*) FROM sparql('SELECT * { ?a :knows ?b }');
SELECT count(*) FROM sparql('SELECT * { ?a :age ?b }');
SET incsparql.default_graph = stored;
SELECT count(*) FROM sparql('SELECT * { ?a :age ?b }');
RESET incsparql.default_graph;

-- Bindings are terms, never syntax, and reach filters, subqueries and MINUS
SELECT * FROM sparql('SELECT ?who { ?who :name ?name }', jsonb_build_object('name', rdf_literal('B,"ob"')::text));
SELECT * FROM sparql('SELECT ?who { ?who :name ?name }', jsonb_build_object('name', rdf_literal('" } UNION { ?who ?p "')::text));
SELECT * FROM sparql('SELECT ?who ?least { ?who :age ?age FILTER(?age > ?least) }', '{"least": 30}');
SELECT * FROM sparql('SELECT ?n { { SELECT (COUNT(*) AS ?n) { ?a :knows ?b } } }', '{"b": "<x:cy>"}');
SELECT sparql_ask('ASK { ?who :age ?age MINUS { ?who :name ?name } }', jsonb_build_object('who', who))
FROM unnest('{<x:ann>, <x:cy>}'::text[]) AS who;
SELECT * FROM sparql('SELECT * { ?s ?p ?o }', '{"s": "x:ann"}');
SELECT * FROM sparql('SELECT * { ?s ?p ?o }', '[]');

-- DISTINCT keeps a solution where it first stands, whatever it was ordered by
SELECT * FROM sparql_table('SELECT DISTINCT ?x { VALUES (?x ?k) { (1 UNDEF) (2 2) (3 1) (2 0) } }
                            ORDER BY DESC(?k)') AS t(x int);

-- A random value is drawn once for each solution, however the join runs
SELECT count(*), count(DISTINCT id) FROM sparql_table(
    'SELECT ?id { VALUES ?n { 1 2 3 } { SELECT (UUID() AS ?id) {} } }') AS t(id text);

-- Result formats
\pset format unaligned
\pset tuples_only on
SELECT replace(sparql_results('SELECT ?who ?name { ?who :age ?age OPTIONAL { ?who :name ?name } } ORDER BY ?who',
                              format), E'\r', '\r')
FROM unnest('{json, xml, csv, tsv}'::text[]) AS format;
SELECT sparql_results('ASK {}'), sparql_results('CONSTRUCT WHERE { :bob :name ?name }', 'ntriples');
SELECT sparql_results('SELECT ("\u0001" AS ?c) {}', 'xml');
SELECT sparql_results('SELECT * {}', 'turtle');

-- What cannot run is refused by name
SELECT * FROM sparql('SELECT * { SERVICE <x:s> { ?s ?p ?o } }');
SELECT * FROM sparql('SELECT (:f(1) AS ?x) {}');

-- The join order follows the data, not the text
SELECT count(*) FROM sparql_update('CLEAR ALL');
INSERT INTO quads SELECT rdf_iri('x:s' || n), '<x:common>', (n % 100)::rdfterm FROM generate_series(1, 3000) AS n;
INSERT INTO quads VALUES ('<x:s7>', '<x:rare>', '1');
SELECT regexp_replace(sparql_explain('SELECT ?v { ?s :common ?v . ?s :rare ?w }'), '  \(rows=\d+\)', '', 'g');

-- Sorts, groups, DISTINCT and hash joins give the same answers when they spill
SET work_mem = '64kB';
SELECT array(SELECT s FROM sparql_table('SELECT ?s { ?s :common ?v } ORDER BY DESC(?v) ?s') AS t(s rdfterm))
     = array(SELECT subject FROM quads WHERE predicate = '<x:common>' ORDER BY object DESC, subject);
SELECT array(SELECT s FROM sparql_table('SELECT ?s { ?s :common ?v } ORDER BY ?v ?s OFFSET 40 LIMIT 5') AS t(s rdfterm))
     = array(SELECT subject FROM quads WHERE predicate = '<x:common>' ORDER BY object, subject OFFSET 40 LIMIT 5);
SELECT count(*), min(n), max(n) FROM sparql_table(
    'SELECT ?v (COUNT(DISTINCT ?s) AS ?n) { ?s :common ?v } GROUP BY ?v') AS t(n int);
SELECT count(*) FROM sparql('SELECT DISTINCT ?s { { ?s :common ?v } UNION { ?s :common ?w } }');
SELECT count(*) FROM sparql('SELECT * { { ?a :common ?v BIND(STR(?a) AS ?key) } { ?b :common ?w BIND(STR(?b) AS ?key) } }');
