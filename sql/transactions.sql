\i sql/include/begin.sql
\i sql/include/chain.sql
SET incsparql.strategy = incremental;

-- Savepoints.
BEGIN;
CALL put('1', 'p', '2');
SAVEPOINT one;
CALL put('2', 'q', '3');
TABLE state;
ROLLBACK TO one;
TABLE state;
CALL put('2', 'q', '4');
SAVEPOINT two;
TRUNCATE quads;
ROLLBACK TO two;
INSERT INTO quads VALUES (x('2'), x('q'), x('5')), ('"bad"', x('q'), x('6'));
ROLLBACK TO two;
CALL put('2', 'q', '7');
COMMIT;
SELECT * FROM chain ORDER BY c;

-- Views that come and go within a transaction.
BEGIN;
SAVEPOINT one;
SELECT sparql_view_create('brief', 'SELECT DISTINCT ?s { ?s ?p ?o }', changes => true);
CALL put('2', 'q', '8');
ROLLBACK TO one;
CALL put('2', 'q', '9');
SAVEPOINT two;
DROP TABLE chain CASCADE;
CALL put('2', 'q', '10');
ROLLBACK TO two;
CALL put('2', 'q', '11');
SELECT sparql_view_create('brief', 'SELECT DISTINCT ?s { ?s ?p ?o }', changes => true);
CALL put('3', 'r', '4');
DROP TABLE brief;
COMMIT;
TABLE state;
SELECT (SELECT count(*) FROM incsparql_state) AS state, (SELECT count(*) FROM incsparql_feed) AS feed;
TRUNCATE quads;

-- Exception blocks, on their own and inside a statement that is writing quads.
CREATE FUNCTION try(n int) RETURNS rdfterm LANGUAGE plpgsql AS $$
BEGIN
	BEGIN
		CALL put(n::text, 'q', 'end');
		PERFORM 1 / (n % 2);
	EXCEPTION WHEN division_by_zero THEN
	END;
	RETURN x(n::text);
END
$$;
INSERT INTO quads SELECT x('start'), x('p'), try(n) FROM generate_series(1, 4) AS n;
TABLE state;
DELETE FROM quads WHERE predicate = x('q');
SELECT count(try(n)) FROM generate_series(1, 4) AS n;
TABLE state;
TRUNCATE quads;

-- Triggers on quads that change the row and that write quads.
CREATE FUNCTION redirect() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	NEW.object := x('hub');
	RETURN NEW;
END
$$;
CREATE FUNCTION extend() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	INSERT INTO quads VALUES (NEW.object, x('q'), NEW.subject);
	RETURN NULL;
END
$$;
CREATE FUNCTION report() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	RAISE NOTICE 'chain has % rows', (SELECT count(*) FROM chain);
	RETURN NULL;
END
$$;
CREATE TRIGGER redirect BEFORE INSERT ON quads
	FOR EACH ROW WHEN (NEW.predicate = x('p')) EXECUTE FUNCTION redirect();
CREATE TRIGGER extend AFTER INSERT ON quads
	FOR EACH ROW WHEN (NEW.predicate = x('p')) EXECUTE FUNCTION extend();
INSERT INTO quads VALUES (x('1'), x('p'), x('a')), (x('1'), x('p'), x('b')), (x('2'), x('p'), x('c'));
TABLE state;
DROP TRIGGER extend ON quads;

-- A statement trigger finds the view current, and a deferred trigger's writes count.
CREATE TRIGGER report AFTER DELETE ON quads EXECUTE FUNCTION report();
DELETE FROM quads WHERE subject = x('2');
CREATE CONSTRAINT TRIGGER extend AFTER INSERT ON quads INITIALLY DEFERRED
	FOR EACH ROW WHEN (NEW.predicate = x('p')) EXECUTE FUNCTION extend();
CALL put('3', 'p', 'hub');
TABLE state;
DROP TRIGGER extend ON quads;
DROP TRIGGER report ON quads;
DROP TRIGGER redirect ON quads;
TRUNCATE quads;

-- A trigger on a view that writes quads: here, a transitive closure.
CREATE FUNCTION infer() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	INSERT INTO quads VALUES (NEW.a, x('p'), NEW.c);
	RETURN NULL;
END
$$;
CREATE TRIGGER infer AFTER INSERT ON chain FOR EACH ROW EXECUTE FUNCTION infer();
INSERT INTO quads SELECT x(n::text), x('q'), x((n + 1)::text) FROM generate_series(1, 5) AS n;
CALL put('0', 'p', '1');
TABLE state;
DROP TRIGGER infer ON chain;

-- A trigger on a view cannot make it differ from its query, and its error undoes the write.
CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	IF NEW.c = x('changed') THEN
		NEW.c := x('other');
		RETURN NEW;
	ELSIF NEW.c = x('recursive') THEN
		DELETE FROM chain;
	ELSIF NEW.c = x('refresh') THEN
		PERFORM sparql_view_refresh('chain');
	END IF;
	RETURN NULL;
END
$$;
CREATE TRIGGER meddle BEFORE INSERT OR DELETE ON chain FOR EACH ROW EXECUTE FUNCTION meddle();
CALL put('1', 'q', 'changed');
CALL put('1', 'q', 'skipped');
CALL put('1', 'q', 'recursive');
CALL put('1', 'q', 'refresh');
DELETE FROM quads;
DROP TRIGGER meddle ON chain;
TABLE state;
TRUNCATE quads;

-- Foreign keys that reach quads in waves, so that PostgreSQL ends one statement several times.
CREATE TABLE graphs (name rdfterm PRIMARY KEY, parent rdfterm);
ALTER TABLE quads ADD FOREIGN KEY (graph) REFERENCES graphs ON DELETE CASCADE ON UPDATE CASCADE;
ALTER TABLE graphs ADD FOREIGN KEY (parent) REFERENCES graphs ON DELETE CASCADE;
CREATE PROCEDURE fill() BEGIN ATOMIC
	INSERT INTO graphs VALUES (x('g'), NULL), (x('h'), x('g')), (x('i'), x('h')), (x('j'), x('i'));
	INSERT INTO quads VALUES (x('1'), x('p'), x('2'), x('g')), (x('2'), x('q'), x('3'), x('j')),
		(x('0'), x('p'), x('2'), NULL), (x('2'), x('q'), x('4'), NULL);
END;
CALL fill();
TABLE state;
UPDATE graphs SET name = x('k') WHERE name = x('j');
BEGIN;
DELETE FROM graphs WHERE name = x('g');
TABLE state;
COMMIT;

-- The same cascade, set off by a trigger on a view while a later view still waits its turn.
CREATE FUNCTION purge() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	DELETE FROM graphs WHERE name = x('g');
	RETURN NULL;
END
$$;
CALL fill();
SELECT sparql_view_create('sizes', 'SELECT ?a (COUNT(*) AS ?n) { ?a :p ?b . ?b :q ?c } GROUP BY ?a');
CREATE TRIGGER purge AFTER INSERT ON chain FOR EACH ROW EXECUTE FUNCTION purge();
CALL put('2', 'q', '5');
TABLE state;
SELECT a, n::int FROM sizes;
DROP TRIGGER purge ON chain;

-- And by a trigger on quads, before the outer statement has reported all its rows.
CALL fill();
CREATE TRIGGER purge AFTER DELETE ON quads
	FOR EACH ROW WHEN (OLD.object = x('4')) EXECUTE FUNCTION purge();
DELETE FROM quads WHERE object IN (x('4'), x('5')) OR subject = x('0');
TABLE state;
TABLE sizes;
DROP TRIGGER purge ON quads;

-- A trigger's failed write in a later wave does not take that wave's changes with it.
CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
	PERFORM try(0);
	RETURN NULL;
END
$$;
CALL fill();
CREATE TRIGGER fail AFTER DELETE ON quads FOR EACH ROW EXECUTE FUNCTION fail();
BEGIN;
DELETE FROM graphs WHERE name = x('g');
TABLE state;
COMMIT;
DROP TRIGGER fail ON quads;
TRUNCATE quads;

-- A cursor's write, and a procedure that commits and rolls back.
BEGIN;
CALL put('1', 'p', '2');
CALL put('2', 'q', '3');
DECLARE rows CURSOR FOR SELECT object FROM quads WHERE predicate = x('q') FOR UPDATE;
FETCH rows;
UPDATE quads SET object = x('4') WHERE CURRENT OF rows;
COMMIT;
DO $$
BEGIN
	CALL put('2', 'q', 'lost');
	ROLLBACK;
	CALL put('2', 'q', 'kept');
	COMMIT;
END
$$;
SELECT * FROM chain ORDER BY c;

-- Quads that an event trigger writes while a view is being made are counted once.
CREATE FUNCTION audit() RETURNS event_trigger LANGUAGE plpgsql AS $$
BEGIN
	CALL put('2', 'q', 'audited');
END
$$;
CREATE EVENT TRIGGER audit ON ddl_command_end WHEN TAG IN ('CREATE TABLE') EXECUTE FUNCTION audit();
SELECT sparql_view_create('ends', 'SELECT ?o { ?s :q ?o }');
DROP EVENT TRIGGER audit;
SELECT * FROM ends ORDER BY o;

BEGIN READ ONLY;
SELECT sparql_view_refresh('chain');
ROLLBACK;
