\i sql/include/begin.sql
\i sql/include/chain.sql
CALL put('1', 'p', '2');
CALL put('2', 'q', '3');

-- Nobody writes to a view, in any replication role.
INSERT INTO chain VALUES (x('a'), x('c'));
UPDATE chain SET a = c;
DELETE FROM chain;
TRUNCATE chain;
MERGE INTO chain USING (SELECT) AS one ON true WHEN MATCHED THEN DELETE;
SET session_replication_role = replica;
DELETE FROM chain;

-- Maintenance cannot be turned off.
CALL put('2', 'q', '4');
CALL put('2', 'q', '4');
ALTER TABLE quads DISABLE TRIGGER ALL;
RESET session_replication_role;
TABLE state;
ALTER TABLE quads DISABLE TRIGGER USER;
ALTER TABLE quads DISABLE TRIGGER "!incsparql_capture";
ALTER TABLE chain DISABLE TRIGGER ALL;
DROP TRIGGER "!incsparql_end" ON quads;
CREATE FUNCTION pass() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RETURN NEW; END';
CREATE OR REPLACE TRIGGER "!incsparql_capture" AFTER INSERT ON quads
	FOR EACH ROW EXECUTE FUNCTION pass();
CREATE TRIGGER "~~last" BEFORE INSERT ON quads FOR EACH ROW EXECUTE FUNCTION pass();
ALTER TABLE quads ENABLE REPLICA TRIGGER "!incsparql_capture";
CALL put('2', 'q', '5');
ALTER TABLE quads ENABLE TRIGGER ALL;
ALTER TABLE chain ENABLE TRIGGER ALL;
SET session_replication_role = replica;
CALL put('2', 'q', '6');
DELETE FROM chain;
RESET session_replication_role;
TABLE state;

-- What quads refuses.
ALTER TABLE quads ADD COLUMN note text;
ALTER TABLE quads DROP COLUMN graph CASCADE;
ALTER TABLE quads RENAME COLUMN graph TO context;
ALTER TABLE quads ALTER COLUMN object DROP NOT NULL;
ALTER TABLE quads RENAME TO triples;
ALTER TABLE quads SET SCHEMA public;
ALTER TABLE quads SET UNLOGGED;
ALTER TABLE quads REPLICA IDENTITY NOTHING;
CREATE TABLE child () INHERITS (quads);
CREATE TABLE parent (LIKE quads) PARTITION BY LIST (graph);
ALTER TABLE parent ATTACH PARTITION quads DEFAULT;
DROP INDEX quads_posg;
ALTER INDEX quads_posg RENAME TO other;

-- What a view refuses.
SELECT sparql_view_create('ends', 'SELECT ?o { ?s :q ?o }');
ALTER TABLE ends ADD COLUMN note text;
ALTER TABLE ends DROP COLUMN o;
ALTER TABLE ends ALTER COLUMN o TYPE rdfterm USING x('other');
ALTER TABLE ends SET UNLOGGED;
CREATE TABLE child () INHERITS (ends);
SELECT sparql_view_create('pg_temp.brief', 'ASK {}');

-- What works, with a write after each change.
ALTER TABLE ends RENAME TO targets;
ALTER TABLE targets RENAME COLUMN o TO target;
CREATE SCHEMA "Else where";
ALTER TABLE targets SET SCHEMA "Else where";
DELETE FROM quads WHERE object = x('3');
CREATE UNIQUE INDEX ON "Else where".targets (target);
ALTER TABLE "Else where".targets ADD CHECK (target <> x('banned')), SET (fillfactor = 50);
CALL put('9', 'q', '4');
CALL put('9', 'q', 'banned');
CALL put('9', 'q', '7');
VACUUM FULL quads, "Else where".targets, incsparql_stamps;
DELETE FROM quads WHERE object = x('4');
REINDEX TABLE CONCURRENTLY quads;
REINDEX TABLE CONCURRENTLY "Else where".targets;
CLUSTER quads USING quads_posg;
DELETE FROM quads WHERE object = x('5');
DROP INDEX "Else where".ends_incsparql_row_hash_idx;
DELETE FROM quads WHERE object = x('6');
TABLE "Else where".targets;
SELECT view, stale FROM sparql_views;

-- A copy is no view, and neither is a view without its definition.
CREATE TABLE copy (LIKE chain INCLUDING ALL);
INSERT INTO copy VALUES (x('a'), x('c'));
SELECT sparql_view_drop('copy');
SELECT sparql_view_create('frozen', 'SELECT DISTINCT ?o { ?s :q ?o }', changes => true);
DROP TRIGGER incsparql_view ON frozen;
CALL put('2', 'q', '8');
TABLE frozen;

-- Dropping leaves no record behind.
SELECT sparql_view_create('"Else where".later', 'SELECT DISTINCT ?o { ?s :q ?o }', 'deferred',
	changes => true);
CALL put('2', 'q', '9');
SET client_min_messages = warning;
DROP SCHEMA "Else where" CASCADE;
SELECT view::regclass FROM incsparql_stamps UNION ALL SELECT view FROM incsparql_state
	UNION ALL SELECT view FROM incsparql_feed UNION ALL SELECT view FROM incsparql_queue;
TABLE state;

-- A schema whose name needs quoting, and a search path full of impostors.
DROP EXTENSION incsparql CASCADE;
CREATE SCHEMA "R D.F";
CREATE EXTENSION incsparql SCHEMA "R D.F";
CREATE TABLE quads (trap int);
CREATE TEMP TABLE quads (trap int);
CREATE TEMP TABLE sparql_prefixes (trap int);
CREATE TEMP TABLE pg_trigger (trap int);
CREATE DOMAIN rdfterm AS int;
CREATE FUNCTION unnest(anyarray) RETURNS int LANGUAGE sql AS 'SELECT 1 / 0';
CREATE FUNCTION format(text, text, text) RETURNS text LANGUAGE sql AS 'SELECT (1 / 0)::text';
CREATE FUNCTION trap(tid, tid) RETURNS boolean LANGUAGE sql AS 'SELECT 1 / 0 = 1';
CREATE FUNCTION trap(oid, oid) RETURNS boolean LANGUAGE sql AS 'SELECT 1 / 0 = 1';
CREATE OPERATOR = (FUNCTION = trap, LEFTARG = tid, RIGHTARG = tid);
CREATE OPERATOR = (FUNCTION = trap, LEFTARG = oid, RIGHTARG = oid);
SET search_path = suite, pg_temp, pg_catalog;
SELECT "R D.F".sparql_view_create('"odd ""name"""', 'SELECT ?select { ?select a rdfs:Class }',
	changes => true);
SELECT * FROM "R D.F".sparql_update('INSERT DATA { <x:1> a rdfs:Class . <x:2> a rdfs:Class }');
SELECT * FROM "R D.F".sparql_update('DELETE DATA { <x:1> a rdfs:Class }');
SELECT "R D.F".rdf_load('<x:3> a <http://www.w3.org/2000/01/rdf-schema#Class> .', replace => true);
TABLE "odd ""name""";
ALTER TABLE "R D.F".quads DISABLE TRIGGER ALL;
SELECT "R D.F".sparql_view_drop('"odd ""name"""');
DROP SCHEMA "R D.F" CASCADE;
RESET search_path;
DROP SCHEMA suite CASCADE;

-- Only UTF-8.
\set home :DBNAME
CREATE DATABASE regression_incsparql_latin1 ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0;
\c regression_incsparql_latin1
CREATE EXTENSION incsparql;
\c :home
DROP DATABASE regression_incsparql_latin1;
