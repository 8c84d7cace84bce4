\i sql/include/begin.sql
\i sql/include/chain.sql

-- quads is a set, within a statement and between statements.
INSERT INTO quads VALUES (x('1'), x('p'), x('2')), (x('1'), x('p'), x('2')) RETURNING *;
INSERT INTO quads VALUES (x('1'), x('p'), x('2')) RETURNING *;
INSERT INTO quads VALUES (x('1'), x('p'), x('2')), (x('2'), x('q'), x('3'))
	ON CONFLICT DO NOTHING RETURNING *;
COPY quads FROM stdin;
<x:1>	<x:p>	<x:2>	\N
<x:1>	<x:p>	<x:2>	<x:g>
<x:1>	<x:p>	<x:2>	<x:g>
<x:2>	<x:q>	<x:4>	\N
\.
TABLE state;

-- An UPDATE merges rows that become equal, and may swap rows.
UPDATE quads SET graph = NULL;
TABLE state;
UPDATE quads SET object = CASE object WHEN x('3') THEN x('4') ELSE x('3') END
	WHERE predicate = x('q');
TABLE state;
UPDATE quads SET object = x('5') WHERE predicate = x('q');
TABLE state;

-- MERGE, with every action at once.
CALL put('2', 'q', '6');
MERGE INTO quads USING (VALUES ('5'), ('6'), ('7'), ('7')) AS source (name) ON object = x(name)
	WHEN MATCHED AND name = '5' THEN DELETE
	WHEN MATCHED THEN UPDATE SET object = x('8')
	WHEN NOT MATCHED THEN INSERT VALUES (x('2'), x('q'), x(name));
SELECT * FROM chain ORDER BY c;

-- A statement that deletes a quad and inserts it keeps it, whichever part runs first.
WITH gone AS (DELETE FROM quads RETURNING *) INSERT INTO quads TABLE gone;
TABLE state;
WITH gone AS (DELETE FROM quads) INSERT INTO quads VALUES (x('1'), x('p'), x('2'));
TABLE state;

-- Both sides of the join change in one statement, which maintains the view once.
SELECT incremental + recomputed AS before FROM sparql_view_stats \gset
WITH one AS (INSERT INTO quads VALUES (x('a'), x('p'), x('b'))),
	two AS (UPDATE quads SET object = x('b') WHERE subject = x('1'))
INSERT INTO quads VALUES (x('b'), x('q'), x('c'));
SELECT incremental + recomputed - :before AS maintained FROM sparql_view_stats;
TABLE state;

-- What RDF does not allow.
INSERT INTO quads VALUES ('"s"', x('p'), x('o'));
INSERT INTO quads VALUES (x('s'), '_:p', x('o'));
INSERT INTO quads VALUES (x('s'), x('p'), NULL);
INSERT INTO quads VALUES (x('s'), x('p'), x('o'), '1');
INSERT INTO quads VALUES (x('s'), x('p'), x('o'), x(repeat('g', 3000)));
UPDATE quads SET predicate = '"p"';
TABLE state;
TRUNCATE quads;
TABLE state;

-- Two terms with one hash stay apart in the store, in joins, in SQL and in a view's state.
SELECT min(n) AS one, max(n) AS other FROM generate_series(1, 300000) AS n
	GROUP BY rdfterm_hash(x(n::text)) HAVING count(*) = 2 ORDER BY 1 LIMIT 1 \gset
SELECT x(:'one') <> x(:'other') AND rdfterm_hash(x(:'one')) = rdfterm_hash(x(:'other')) AS collide;
SELECT sparql_view_create('subjects', 'SELECT DISTINCT ?s { ?s :q ?o }');
CALL put('a', 'p', :'one');
CALL put(:'other', 'q', 'c');
TABLE state;
CALL put(:'one', 'q', 'c');
TABLE state;
SELECT count(*) FROM subjects;
SELECT count(*) FROM quads WHERE subject = x(:'one');
DELETE FROM quads WHERE subject = x(:'other');
TABLE state;
SELECT s = x(:'one') AS kept FROM subjects;
DROP TABLE subjects;
TRUNCATE quads;

-- SQL on subject and graph uses an index, with parameters and in joins too.
INSERT INTO quads SELECT x('s' || n), x('r'), n::rdfterm, x('g' || n % 1000)
	FROM generate_series(1, 5000) AS n;
ANALYZE quads;
CREATE FUNCTION scans(query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
	line text;
BEGIN
	FOR line IN EXECUTE 'EXPLAIN ' || query LOOP
		RETURN QUERY SELECT (regexp_matches(line, 'Seq Scan on quads|quads_[a-z]+'))[1];
	END LOOP;
END
$$;
SELECT scans($$SELECT * FROM quads WHERE subject = '<x:s7>'$$);
SELECT scans($$DELETE FROM quads WHERE graph = '<x:g7>'$$);
SELECT scans($$SELECT * FROM (VALUES (x('s1')), (x('s2'))) AS v (s) JOIN quads ON s = subject$$);
SET plan_cache_mode = force_generic_plan;
PREPARE about (rdfterm) AS SELECT object::int FROM quads WHERE subject = $1;
SELECT scans($$EXECUTE about('<x:s7>')$$);
EXECUTE about('<x:s7>');
RESET plan_cache_mode;
TRUNCATE quads;

-- Literals of 3 MB that differ only at the end, in every kind of state.
CREATE TABLE big AS SELECT repeat(md5('stem'), 100000) AS stem;
SELECT sparql_view_create('plain', 'SELECT ?o { ?s :big ?o }', changes => true),
	sparql_view_create('later', 'SELECT DISTINCT ?o { ?s :big ?o }', 'deferred'),
	sparql_view_create('top', 'SELECT ?o { ?s :big ?o } ORDER BY DESC(?o) LIMIT 1'),
	sparql_view_create('grouped', 'SELECT ?o (COUNT(*) AS ?n) { ?s :big ?o } GROUP BY ?o'),
	sparql_view_create('least', 'SELECT (MIN(?o) AS ?o1) { ?s :big ?o }');
CREATE VIEW endings (view, size, ending) AS
	SELECT view, length(rdf_value(o)), right(rdf_value(o), 1) || coalesce(' x' || n, '')
	FROM (
		SELECT 'plain', o, NULL::int FROM plain UNION ALL SELECT 'later', o, NULL FROM later
		UNION ALL SELECT 'top', o, NULL FROM top UNION ALL SELECT 'grouped', o, n::int FROM grouped
		UNION ALL SELECT 'least', o1, NULL FROM "least"
	) AS views (view, o, n)
	ORDER BY 1, 3;
SET incsparql.strategy = incremental;
INSERT INTO quads SELECT x(s), x('big'), rdf_literal(stem || ending)
	FROM big, (VALUES ('1', 'a'), ('1', 'a'), ('2', 'b'), ('3', 'b'), ('4', 'c')) AS v (s, ending);
SELECT * FROM sparql_view_refresh('later');
TABLE endings;
DELETE FROM quads WHERE subject <> x('2');
SELECT * FROM sparql_view_refresh('later');
TABLE endings;
SELECT version, diff, length(solution->>'o'), right(solution->>'o', 2)
	FROM sparql_view_changes('plain') ORDER BY 1, 4;
