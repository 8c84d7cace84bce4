\i sql/include/begin.sql
CREATE FUNCTION put(data text) RETURNS void LANGUAGE sql
BEGIN ATOMIC SELECT FROM sparql_update('INSERT DATA {' || data || '}'); END;
CREATE FUNCTION cut(data text) RETURNS void LANGUAGE sql
BEGIN ATOMIC SELECT FROM sparql_update('DELETE DATA {' || data || '}'); END;
\pset format unaligned
\pset tuples_only on

-- Columns are the variables as spelt, duplicates are rows, and an unbound variable is NULL
SELECT sparql_view_create('friends', 'SELECT ?friend ?Name { ?me :knows ?friend OPTIONAL { ?friend :name ?Name } }');
SELECT put(':a :knows :b . :c :knows :b');
SELECT friend, "Name" FROM friends;
SELECT put(':b :name "Bob"');
TABLE friends;

-- Rows that do not change are not touched
CREATE TABLE before AS SELECT ctid AS place, xmin AS writer FROM friends;
SELECT put(':a :knows :d');
SELECT * FROM sparql_view_refresh('friends', recompute => true);
SELECT count(*) FROM friends JOIN before ON place = friends.ctid AND writer = friends.xmin;

-- A triple leaves the union only with its last copy
SELECT put('GRAPH :g { :b :name "Bob" }'), cut(':b :name "Bob"');
SELECT count("Name") FROM friends;
SELECT cut('GRAPH :g { :b :name "Bob" }');
SELECT count("Name") FROM friends;

-- Prefixes and the default graph are fixed at creation
UPDATE sparql_prefixes SET iri = 'y:' WHERE prefix = '';
SET incsparql.default_graph = stored;
INSERT INTO quads VALUES ('<x:a>', '<x:knows>', '<x:e>', '<x:g>');
SELECT count(*) FROM friends;
RESET incsparql.default_graph;
UPDATE sparql_prefixes SET iri = 'x:' WHERE prefix = '';
SELECT view, maintenance, default_graph, changes, version, pending, stale FROM sparql_views;
SELECT regexp_replace(sparql_view_explain('friends'), '  \(rows=\d+\)', '', 'g');
DELETE FROM friends;
SELECT sparql_view_drop('friends');
SELECT sparql_view_drop('before');

-- A write is skipped unless it fits a pattern: its constants, repeats, graph, FILTER and VALUES
SELECT sparql_view_create('picky', 'SELECT * { { ?x :same ?x } UNION { GRAPH :g { ?x :in ?y } }
    UNION { ?x :age ?y FILTER(?y >= 18) } UNION { VALUES ?y { :red :blue } ?x :colour ?y } }');
BEGIN;
SELECT put(':a :same :b'), put('GRAPH :h { :a :in :b }'), put(':a :age 17'), put(':a :colour :green');
SELECT count(*) FROM pg_locks WHERE pid = pg_backend_pid() AND 'picky'::regclass IN (relation, objid);
SELECT put(':a :same :a'), put('GRAPH :g { :a :in :b }'), put(':a :age 18'), put(':a :colour :red');
SELECT count(*) > 0 FROM pg_locks WHERE pid = pg_backend_pid() AND 'picky'::regclass IN (relation, objid);
COMMIT;
SELECT skipped, incremental, recomputed, rows_inserted, rows_deleted FROM sparql_view_stats;
DROP TABLE picky;

-- Sums are exact, and come back when what spoilt them goes
SELECT sparql_view_create('totals', 'SELECT (SUM(?v) AS ?sum) (MAX(?v) AS ?max) (COUNT(DISTINCT ?v) AS ?n) { ?s :v ?v }');
CREATE VIEW plain_totals AS SELECT rdf_value(sum), rdf_value(max) AS max, n::int FROM totals;
TABLE plain_totals;
SELECT put(':a :v 1e0, 1e100, "text" . :b :v 1e0');
TABLE plain_totals;
SELECT cut(':a :v "text", 1e100, 1e0');
TABLE plain_totals;

-- A slice refills, and ties follow the term order
SELECT sparql_view_create('podium', 'SELECT ?s { ?s :score ?n } ORDER BY DESC(?n) OFFSET 1 LIMIT 2');
SELECT put(':d :score 5 . :c :score 5 . :b :score 5 . :a :score 9');
SELECT * FROM podium ORDER BY s;
SELECT cut(':a :score 9');
SELECT * FROM podium ORDER BY s;

-- A path survives the loss of one way round, and a cycle does not hold itself up
SELECT sparql_view_create('reach', 'SELECT ?to { :a :next+ ?to }');
SELECT put(':a :next :b, :c . :b :next :c . :c :next :b');
SELECT cut(':a :next :b');
SELECT * FROM reach ORDER BY "to";
SELECT cut(':a :next :c');
SELECT count(*) FROM reach;

-- A constructed triple stays while it has support, and blank nodes keep their labels
SELECT sparql_view_create('built', 'CONSTRUCT { ?o a :Part . ?s :has [] } { ?s :part ?o }');
SELECT sparql_view_create('any_part', 'ASK { ?s :part ?o }');
TABLE any_part;
SELECT put(':a :part :p');
CREATE TABLE first_built AS TABLE built;
SELECT put(':b :part :p'), cut(':b :part :p');
SELECT count(*), count(first_built) FROM built NATURAL LEFT JOIN first_built;
TABLE any_part;

-- The cost model recomputes when all is new, and the setting overrules it
CREATE VIEW ways AS SELECT incremental, recomputed FROM sparql_view_stats WHERE view::text = 'pairs';
SELECT sparql_view_create('pairs', 'SELECT * { ?a :e ?b . ?b :e ?c }');
INSERT INTO quads SELECT rdf_iri('x:' || n), '<x:e>', rdf_iri('x:' || n + 1) FROM generate_series(1, 5000) AS n;
TABLE ways;
INSERT INTO quads SELECT rdf_iri('x:' || n), '<x:e>', rdf_iri('x:' || n + 1) FROM generate_series(5001, 5100) AS n;
TABLE ways;
SET incsparql.strategy = recompute;
SELECT cut(':1 :e :2');
TABLE ways;

-- A large delta spills, and a change too large to remember is recomputed
SET incsparql.strategy = incremental;
SET work_mem = '64kB';
DELETE FROM quads WHERE predicate = '<x:e>' AND rdf_value(subject) ~ '0$';
SELECT count(*), (SELECT (incremental, recomputed) FROM ways) FROM pairs;
SET maintenance_work_mem = '1MB';
INSERT INTO quads SELECT rdf_iri('x:far' || n), '<x:e>', rdf_iri('x:far' || n + 1) FROM generate_series(1, 20000) AS n;
SELECT count(*), (SELECT (incremental, recomputed) FROM ways) FROM pairs;
RESET work_mem;
SELECT count(*) FROM sparql_views, sparql_view_verify(view);

-- Verifying finds a row that should not be there; only a superuser's edit of the catalog allows one
UPDATE pg_trigger SET tgenabled = 'D' WHERE tgrelid = 'reach'::regclass;
\c
SET search_path = suite;
INSERT INTO reach VALUES ('<x:wrong>');
SELECT * FROM sparql_view_verify('reach');
SELECT * FROM sparql_view_refresh('reach', recompute => true);

-- What is not a function of the data is refused by name
SELECT sparql_view_create('v', 'SELECT (RAND() AS ?x) {}');
SELECT sparql_view_create('v', 'SELECT * { FILTER EXISTS { BIND(NOW() AS ?x) } }');
SELECT sparql_view_create('v', 'SELECT * {} ORDER BY UUID()');
SELECT sparql_view_create('v', 'SELECT * { SERVICE :s {} }');
SELECT sparql_view_create('v', 'DESCRIBE :a');
SELECT sparql_view_create('v', 'SELECT * {}', maintenance => 'lazy');

-- A zero-length path whose end comes from a triple pattern does not depend on every quad
SELECT sparql_view_create('kinds', 'SELECT ?x ?class { ?x a/rdfs:subClassOf* ?class }');
INSERT INTO quads VALUES ('<x:rex>', rdf_expand('rdf:type'), '<x:Dog>'),
    ('<x:Dog>', rdf_expand('rdfs:subClassOf'), '<x:Animal>');
INSERT INTO quads VALUES ('<x:rex>', '<x:likes>', '<x:bones>');
SELECT * FROM kinds ORDER BY class;
SELECT skipped, incremental FROM sparql_view_stats WHERE view = 'kinds'::regclass;
