\i sql/include/begin.sql
CREATE VIEW store AS SELECT * FROM quads ORDER BY graph NULLS FIRST, subject, predicate, object;
SELECT sparql_view_create('v', 'SELECT ?s ?o { ?s :p ?o }');

-- Counts are of quads that really came and went
SELECT * FROM sparql_update('INSERT DATA { :a :p :b, :b . GRAPH :g { :a :p :b . :b :p :c } }');
SELECT * FROM sparql_update('DELETE DATA { :a :p :b . :no :such :triple }');

-- Each operation sees the ones before it, and the view is maintained once
SELECT * FROM sparql_update('INSERT DATA { GRAPH :g { :c :p :d } } ;
    WITH :g DELETE { ?s :p ?o } INSERT { ?o :p ?s } WHERE { ?s :p ?o FILTER(?s != :a) } ;
    COPY :g TO :h ; DELETE WHERE { GRAPH :g { ?s :p :b } }');
TABLE store;
SELECT * FROM v ORDER BY s;
SELECT incremental, recomputed FROM sparql_view_stats;

-- A request is all or nothing
SELECT * FROM sparql_update('CLEAR ALL ; INSERT DATA { "literal" :p 1 }');
SELECT * FROM sparql_update('CLEAR GRAPH :g ; CREATE GRAPH :h');
SELECT * FROM sparql_update('MOVE :misspelt TO :h');
SELECT count(*) FROM quads;

-- Solutions that make no quad are passed over, and blank nodes are fresh for each of the others
SELECT * FROM sparql_update('CLEAR ALL ; INSERT { ?s :q [] . ?unbound :q 1 } WHERE { VALUES ?s { :a :a "literal" } }');
SELECT subject, count(DISTINCT object) FROM quads GROUP BY subject;
TABLE v;
