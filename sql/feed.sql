\i sql/include/begin.sql
\i sql/include/chain.sql
CALL put('1', 'q', 'a');
CALL put('2', 'q', 'a');
SELECT sparql_view_create('ends', 'SELECT ?o ?n { ?s :q ?o OPTIONAL { ?o :name ?n } }',
	changes => true);
CREATE FUNCTION feed(after bigint) RETURNS TABLE (version bigint, diff bigint, solution jsonb)
	LANGUAGE sql AS $$ SELECT * FROM sparql_view_changes('ends', after) ORDER BY 1, 2, 3 $$;
CREATE VIEW version AS SELECT version FROM sparql_views WHERE view::text = 'ends';

-- The first contents are version 1, and each statement that changes the view is the next.
BEGIN;
CALL put('a', 'name', 'n');
CALL put('3', 'q', 'b');
COMMIT;
SELECT * FROM feed(0);
SELECT * FROM feed(3);

-- None of these has a net effect.
CALL put('3', 'q', 'b');
CALL put('z', 'name', 'n');
INSERT INTO quads VALUES (x('3'), x('q'), x('b'), x('g'));
UPDATE quads SET object = object;
UPDATE quads SET subject = x('4') WHERE subject = x('3');
WITH gone AS (DELETE FROM quads RETURNING *) INSERT INTO quads TABLE gone;
SELECT * FROM sparql_update('INSERT DATA { :5 :q :c } ; DELETE DATA { :5 :q :c }');
SELECT * FROM sparql_view_refresh('ends', recompute => true);
BEGIN;
CALL put('5', 'q', 'c');
ROLLBACK;
TABLE version;

-- A recompute and TRUNCATE log only the difference.
SET incsparql.strategy = recompute;
CALL put('5', 'q', 'c');
RESET incsparql.strategy;
TRUNCATE quads;
SELECT * FROM feed(3);

-- Trimming.
SELECT sparql_view_trim('ends', 0), sparql_view_trim('ends', 2), sparql_view_trim('ends', 1);
SELECT * FROM feed(0);
SELECT * FROM feed(1);
SELECT count(*) FROM feed(2);
SELECT sparql_view_trim('ends', 1000);
TABLE version;
CALL put('1', 'q', 'd');
SELECT * FROM feed(5);

-- A feed that is turned off and on goes on counting, and lets no consumer miss the gap.
SELECT sparql_view_alter('ends', changes => false);
CALL put('1', 'q', 'e');
SELECT * FROM feed(0);
SELECT sparql_view_trim('ends', 1);
SELECT sparql_view_alter('ends', changes => true);
SELECT * FROM feed(6);
SELECT * FROM feed(0);
SELECT sparql_view_alter('ends', changes => true);
TABLE version;

-- An empty view has a version 1 too. ASK and CONSTRUCT views have feeds.
SELECT sparql_view_create('built', 'CONSTRUCT { ?o :from ?s } { ?s :r ?o }', changes => true),
	sparql_view_create('any_r', 'ASK { ?s :r ?o }', changes => true);
CALL put('1', 'r', '2');
SELECT * FROM sparql_view_changes('built');
SELECT * FROM sparql_view_changes('any_r') ORDER BY 1, 2;

SELECT sparql_view_changes('chain');
SELECT sparql_view_changes('quads');
SELECT sparql_view_changes('ends', NULL);
