\set ECHO none
-- Short ways to write quads, a view "chain", and "wrong": how it differs from a join in SQL.
CREATE FUNCTION x(text) RETURNS rdfterm LANGUAGE sql IMMUTABLE RETURN rdf_iri('x:' || $1);
CREATE PROCEDURE put(s text, p text, o text) BEGIN ATOMIC
	INSERT INTO quads VALUES (x(s), x(p), x(o));
END;
DO $$ BEGIN PERFORM sparql_view_create('chain', 'SELECT ?a ?c { ?a :p ?b . ?b :q ?c }'); END $$;
CREATE VIEW wrong AS
	WITH triples AS (SELECT DISTINCT subject, predicate, object FROM quads)
	SELECT a, c, sum(n) AS surplus
	FROM (
		SELECT *, 1 FROM chain
		UNION ALL
		SELECT l.subject, r.object, -1 FROM triples l JOIN triples r ON l.object = r.subject
		WHERE l.predicate = x('p') AND r.predicate = x('q')
	) AS both_sides (a, c, n)
	GROUP BY a, c HAVING sum(n) <> 0;
CREATE VIEW state AS SELECT (SELECT count(*) FROM quads) AS quads,
	(SELECT count(*) FROM chain) AS chain, (SELECT count(*) FROM wrong) AS wrong;
\set VERBOSITY terse
\set ECHO all
