\i sql/include/begin.sql
\i sql/include/chain.sql
SELECT sparql_view_alter('chain', 'deferred', changes => true);
CREATE VIEW status AS SELECT maintenance, pending, version, stale, state.* FROM sparql_views, state
	WHERE view::text = 'chain';

-- Writers queue what unifies with the view, and nothing else.
CALL put('1', 'p', '2');
CALL put('2', 'q', '3');
CALL put('2', 'q', '3');
CALL put('2', 'unused', '3');
UPDATE quads SET object = object;
BEGIN;
CALL put('2', 'q', 'lost');
ROLLBACK;
TABLE status;

-- Until the refresh, verify shows what is missing, and a query does not read the view.
SELECT * FROM sparql_view_verify('chain');
SELECT sparql('SELECT ?a ?c { ?a :p ?b . ?b :q ?c }');
SELECT * FROM sparql_view_refresh('chain');
TABLE status;
SELECT incremental, recomputed FROM sparql_view_stats;

-- Changes that cancel cost no version.
CALL put('2', 'q', '4');
DELETE FROM quads WHERE predicate = x('q');
CALL put('2', 'q', '3');
SELECT * FROM sparql_view_refresh('chain');
TABLE status;

-- A refresh sees its own transaction's writes, and gives the queue back if it is undone.
BEGIN;
CALL put('2', 'q', '4');
SAVEPOINT one;
SELECT * FROM sparql_view_refresh('chain');
ROLLBACK TO one;
COMMIT;
TABLE status;

-- TRUNCATE is one entry, and the refresh still touches only the rows that differ.
TRUNCATE quads;
CALL put('1', 'p', '2');
CALL put('2', 'q', '3');
CALL put('2', 'q', '5');
TABLE status;
SELECT * FROM sparql_view_refresh('chain');

-- A change too large to remember.
SET maintenance_work_mem = '1MB';
INSERT INTO quads SELECT x('2'), x('q'), x(repeat('long', 100) || n) FROM generate_series(1, 4000) AS n;
SELECT * FROM sparql_view_refresh('chain');
DELETE FROM quads WHERE length(rdf_value(object)) > 100;
RESET maintenance_work_mem;
SELECT * FROM sparql_view_refresh('chain');
TABLE status;

-- Going back to immediate catches up.
CALL put('0', 'p', '2');
SELECT sparql_view_alter('chain', 'immediate');
TABLE status;
CALL put('2', 'q', '6');
TABLE status;

-- A bulk job within one transaction.
BEGIN;
SELECT sparql_view_alter('chain', 'deferred');
CALL put('2', 'q', '7');
CALL put('2', 'q', '8');
SELECT sparql_view_alter('chain', 'immediate');
COMMIT;
TABLE status;

-- Nulls change nothing, and neither does a change that is undone.
SELECT sparql_view_alter('chain');
BEGIN;
SELECT sparql_view_alter('chain', 'deferred', false);
CALL put('2', 'q', '9');
ROLLBACK;
CALL put('2', 'q', '9');
TABLE status;
SELECT sparql_view_alter('chain', 'lazy');
SELECT sparql_view_alter('quads', 'deferred');
SELECT sparql_view_refresh(NULL);
