\pset null NULL
\pset footer off

\echo
\echo '== 1. A view of the people Alice knows, with their names where those are known.'
\echo
CREATE EXTENSION incsparql;
INSERT INTO sparql_prefixes VALUES ('foaf', 'http://xmlns.com/foaf/0.1/'), ('ex', 'http://ex.org/');
SELECT sparql_view_create('friends', $$
  SELECT ?friend ?name { ex:alice foaf:knows ?friend
                         OPTIONAL { ?friend foaf:name ?name } }$$) AS rows;

\echo '== 2. Her profile arrives as a named graph. The view has two friends and no names.'
\echo
SELECT rdf_load($$
  @prefix foaf: <http://xmlns.com/foaf/0.1/> .
  <alice> foaf:knows <bob>, <carol> .$$,
  base => 'http://ex.org/', graph => '<http://ex.org/alice.ttl>') AS quads_added;
SELECT * FROM friends ORDER BY friend;

\echo '== 3. Plain SQL adds a name in another graph. The row with a name replaces the one without.'
\echo
INSERT INTO quads VALUES
  ('<http://ex.org/bob>', rdf_expand('foaf:name'), '"Bob"@en', '<http://ex.org/bob.ttl>');
SELECT * FROM friends ORDER BY friend;

\echo '== 4. The weather matches no pattern of the view, so this write skips it.'
\echo
SELECT view, skipped, incremental, recomputed FROM sparql_view_stats;
INSERT INTO quads VALUES
  ('<http://ex.org/oslo>', '<http://ex.org/celsius>', '-3', '<http://ex.org/weather.ttl>');
SELECT view, skipped, incremental, recomputed FROM sparql_view_stats;

\echo '== 5. A new version of her profile has Dave for Carol. Only the difference is written.'
\echo
SELECT rdf_load($$
  @prefix foaf: <http://xmlns.com/foaf/0.1/> .
  <alice> foaf:knows <bob>, <dave> .$$,
  base => 'http://ex.org/', graph => '<http://ex.org/alice.ttl>', replace => true) AS quads_added;
SELECT * FROM friends ORDER BY friend;

\echo '== 6. The graph with the name goes away, and the row without a name is back.'
\echo
DELETE FROM quads WHERE graph = '<http://ex.org/bob.ttl>';
SELECT * FROM friends ORDER BY friend;

\echo '== 7. The maintained table does not differ from a fresh evaluation.'
\echo
SELECT count(*) AS differences FROM sparql_view_verify('friends');
