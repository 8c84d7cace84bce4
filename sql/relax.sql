\i sql/include/begin.sql

CREATE FUNCTION relax(query text, max_answers int = 100, min_score float8 = 0)
	RETURNS TABLE (score numeric, solution jsonb, relaxations text[])
	AS 'SELECT round(score::numeric, 4), solution, relaxations FROM sparql_relax($1, $2, $3)'
	LANGUAGE sql;

-- Depths: Person 1; Staff and Student 2; Professor and Lecturer 3; Dean 4.
SELECT * FROM sparql_update('INSERT DATA {
	:Staff rdfs:subClassOf :Person . :Student rdfs:subClassOf :Person .
	:Professor rdfs:subClassOf :Staff . :Lecturer rdfs:subClassOf :Staff .
	:Dean rdfs:subClassOf :Professor .
	:worksFor rdfs:subPropertyOf :memberOf . :heads rdfs:subPropertyOf :worksFor .
	:ann a :Professor ; :worksFor :maths ; :age 50 ; :knows :bob .
	:bob a :Dean, :Lecturer ; :heads :maths ; :memberOf :maths ; :age 60 ; :knows :cat .
	:cat a :Lecturer ; :worksFor :maths ; :age 30 .
	:dan a :Student ; :memberOf :maths .
	:eve a :Professor ; :worksFor :music ; :age 40 .
	:rex a :Dog ; :worksFor :maths .
	GRAPH :g { :fay a :Lecturer } }');

-- Descendants are exact, each answer appears once, and an unrelated class never matches.
-- cat loses 1/3 of 6 positions, dan 3/5 + 1/3, and eve 1.
\set query '''SELECT ?x { ?x a :Professor ; :worksFor :maths }'''
SELECT * FROM relax(:query);
SELECT * FROM relax(:query, max_answers => 1);
SELECT * FROM relax(:query, max_answers => 0);
SELECT * FROM relax(:query, min_score => 17 / 18::float8);

-- Subjects and literals are dropped too; classes and predicates outside the hierarchy are not.
SELECT * FROM relax('SELECT ?y { :ann :knows ?y }');
SELECT * FROM relax('SELECT ?x { ?x :age 30 }', 2);
SELECT * FROM relax('SELECT ?x { ?x a :Cat }');
SELECT * FROM relax('SELECT ?x { ?x :likes ?y }');
SELECT * FROM relax('SELECT * { :ann :worksFor :art }');
SELECT * FROM relax('SELECT * { }');

-- Filters are never relaxed, which is the way to keep a constant.
SELECT * FROM relax('SELECT ?x { ?x a :Professor ; :age ?age FILTER (?age < 45) }');
SELECT * FROM relax('SELECT ?x { ?x a :Dean ; :worksFor ?d FILTER (?d = :music) }');
SELECT * FROM relax('SELECT ?x { ?x a :Professor FILTER NOT EXISTS { ?x :worksFor :maths } }');

-- Other operators run as written, and add no positions.
SELECT * FROM relax('SELECT ?x ?y { ?x a :Professor OPTIONAL { ?x :knows ?y . ?y a :Dean } }', 4);
SELECT * FROM relax('SELECT ?x { ?x a :Dean MINUS { ?x :worksFor ?d } }');
SELECT * FROM relax('SELECT ?x { ?x a :Dean { ?x :age 30 } UNION { ?x :age 40 } }');
SELECT * FROM relax('SELECT ?x { :ann :knows+ ?x . ?x a :Dean }');
SELECT * FROM relax('SELECT ?x (?age + 1 AS ?next) { VALUES ?x { :cat } ?x a :Dean ; :age ?age }');
SELECT * FROM relax('SELECT ?x { ?x a :Student ; :age ?a { SELECT (MIN(?b) AS ?a) { [] :age ?b } } }');

-- A sequence of links is its triple patterns.
SELECT * FROM relax('SELECT ?x { ?x :knows/:heads :maths }');

-- The hierarchy comes from every graph, whichever the query reads.
SELECT * FROM relax('SELECT * { GRAPH ?g { ?x a :Professor } }');
SELECT * FROM relax('SELECT * FROM :g { ?x a :Professor }');

-- ORDER BY orders answers of one score, and LIMIT and OFFSET cut the ranking.
SELECT * FROM relax('SELECT ?x { ?x a :Professor ; :age ?age } ORDER BY DESC(?age)');
SELECT * FROM relax('SELECT ?x { ?x a :Professor ; :age ?age } ORDER BY (-?age) OFFSET 2 LIMIT 5');
SELECT * FROM relax('SELECT DISTINCT ?x { ?x a :Professor } LIMIT 2');

-- Bad arguments, and what cannot be ranked.
SELECT count(*) FROM sparql_relax(NULL);
SELECT * FROM sparql_relax(:query, -1);
SELECT * FROM sparql_relax(:query, 1, 1.5);
SELECT * FROM sparql_relax(:query, 1, 'NaN');
\set VERBOSITY terse
SELECT * FROM sparql_relax('ASK { ?x a :Dean }');
SELECT * FROM sparql_relax('SELECT (COUNT(*) AS ?n) { ?x a :Dean }');
SELECT * FROM sparql_relax('SELECT ?x { ?x a :Dean } GROUP BY ?x HAVING (COUNT(*) > 1)');
\echo :LAST_ERROR_SQLSTATE
SELECT * FROM sparql_relax('SELECT * { SERVICE :far { ?x a :Dean } }');

BEGIN;
CREATE ROLE regress_relax_stranger;
GRANT USAGE ON SCHEMA suite TO regress_relax_stranger;
SET LOCAL ROLE regress_relax_stranger;
SELECT * FROM sparql_relax('SELECT * { ?s ?p ?o }');
ROLLBACK;

-- A cycle and an equivalence make one class of depth 2. D takes the longer of its two chains, so
-- it has depth 3, and its similarity is 4/5 to that class and 2/5 to E. Blank nodes are no classes.
TRUNCATE quads;
SELECT * FROM sparql_update('INSERT DATA {
	:A rdfs:subClassOf :B, :Top . :B rdfs:subClassOf :A . :C owl:equivalentClass :B .
	:D rdfs:subClassOf :Top, :C . :E rdfs:subClassOf :Top . :Top rdfs:subClassOf :Top, [] .
	:a a :A . :b a :B . :c a :C . :d a :D . :e a :E .
	:p owl:equivalentProperty :q . :a :q :b }');
SELECT * FROM relax('SELECT ?x { ?x a :C }');
SELECT * FROM relax('SELECT ?x { ?x a :D }');
SELECT * FROM relax('SELECT * { ?x :p ?y }');

-- Pruning trusts the schema: it passes over bob, who breaks it, but never over an exact answer.
TRUNCATE quads;
SELECT * FROM sparql_update('INSERT DATA {
	:teachesAt rdfs:subPropertyOf :worksFor . :tradesFor rdfs:subPropertyOf :worksFor .
	:tradesFor rdfs:range :Bank . :Bank rdfs:subClassOf :Company . :enrols rdfs:domain :University .
	:ann :teachesAt :uni . :bob :tradesFor :uni . :uni :enrols :cat }');
SELECT * FROM relax('SELECT ?x { ?x :teachesAt ?u . ?u :enrols ?s }');
SELECT * FROM sparql_update('INSERT DATA { :University owl:disjointWith :Company }');
SELECT * FROM relax('SELECT ?x { ?x :teachesAt ?u . ?u :enrols ?s }');
SELECT * FROM relax('SELECT ?x { ?x :tradesFor ?u . ?u :enrols ?s }');
