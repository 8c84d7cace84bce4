\i sql/include/begin.sql
-- Queries that other engines get wrong. Each prints its rows twice: from a view that is created
-- before the data arrives, and ad hoc.
SET incsparql.default_graph = stored;
SET incsparql.strategy = incremental;
UPDATE sparql_prefixes SET prefix = 'y', iri = 'http://yard.example/' WHERE prefix = '';

CREATE FUNCTION both_ways(data text, query text) RETURNS TABLE (source text, solution jsonb)
LANGUAGE plpgsql AS $$
BEGIN
	PERFORM sparql_view_create('v', query);
	PERFORM rdf_load('@prefix y: <http://yard.example/> . ' || data, 'trig');
	RETURN QUERY SELECT 'view', s FROM v, jsonb_strip_nulls(to_jsonb(v)) s ORDER BY s::text;
	DROP TABLE v;
	RETURN QUERY SELECT 'ad hoc', s FROM sparql(query) s ORDER BY s::text;
	DELETE FROM quads;
END
$$;
\pset format unaligned
\pset tuples_only on

-- A condition inside OPTIONAL sees the left side.
SELECT * FROM both_ways(
	$$y:skiff y:length 4 . y:barge y:length 30 . y:tug y:callSign "T7" .$$,
	$$SELECT ?boat ?escort { ?boat y:length ?m OPTIONAL { y:tug y:callSign ?escort FILTER(?m > 10) } }$$);

-- MINUS removes nothing when its sides share no variable.
SELECT * FROM both_ways(
	$$y:skiff y:berth y:north . y:crane y:state y:broken .$$,
	$$SELECT ?boat { ?boat y:berth ?quay MINUS { ?tool y:state y:broken } }$$);

-- A FILTER under NOT EXISTS sees the outer row.
SELECT * FROM both_ways(
	$$y:skiff y:draught 1 ; y:soundedDepth 5 . y:barge y:draught 6 ; y:soundedDepth 9, 4 .$$,
	$$SELECT ?boat { ?boat y:draught ?need FILTER NOT EXISTS { ?boat y:soundedDepth ?have FILTER(?have < ?need) } }$$);

-- A join takes a maybe-unbound variable from the side that has it.
SELECT * FROM both_ways(
	$$y:skiff a y:Boat . y:barge a y:Boat ; y:fuel y:diesel . y:pump1 y:sells y:petrol .$$,
	$$SELECT ?boat ?fuel ?pump { { ?boat a y:Boat OPTIONAL { ?boat y:fuel ?fuel } } ?pump y:sells ?fuel }$$);

-- An outer binding does not reach into a nested group.
SELECT * FROM both_ways(
	$$y:skiff y:berth y:north .$$,
	$$SELECT ?quay ?tag { y:skiff y:berth ?quay { VALUES (?quay ?tag) { (UNDEF "open") (y:north "fixed") } FILTER(BOUND(?quay)) } }$$);

-- GROUP BY over no matches gives no row.
SELECT * FROM both_ways(
	$$y:skiff a y:Boat .$$,
	$$SELECT ?quay (COUNT(?boat) AS ?n) { ?boat y:berth ?quay } GROUP BY ?quay$$);

-- A zero-length path between variables matches only nodes of the graph.
SELECT * FROM both_ways(
	$$y:tug y:tows y:barge .$$,
	$$SELECT ?boat { VALUES ?boat { y:barge y:ghost } ?boat y:tows? ?boat }$$);

-- The variable of GRAPH is unbound inside its block.
SELECT * FROM both_ways(
	$$y:monday { y:skiff y:berth y:north }$$,
	$$SELECT ?day ?boat { GRAPH ?day { ?boat y:berth y:north FILTER(!BOUND(?day)) } }$$);

-- GRAPH ranges over the graphs even when its block has no triple pattern.
SELECT * FROM both_ways(
	$$y:monday { y:skiff y:berth y:north } y:tuesday { y:barge y:berth y:south }$$,
	$$SELECT ?day ?shift { GRAPH ?day { VALUES ?shift { "early" } } }$$);

-- A grouped subquery under GRAPH is evaluated for each graph.
SELECT * FROM both_ways(
	$$y:monday { y:skiff y:berth y:north . y:ketch y:berth y:north } y:tuesday { y:barge y:berth y:south }$$,
	$$SELECT ?day ?n { GRAPH ?day { SELECT (COUNT(*) AS ?n) { ?boat y:berth ?quay } } }$$);

-- SUBSTR counts from a start below 1.
SELECT * FROM both_ways(
	$$y:skiff y:name "Petrel" .$$,
	$$SELECT (SUBSTR(?name, -1, 5) AS ?part) { y:skiff y:name ?name }$$);

-- An integer that touches the closing dot stays an integer.
SELECT * FROM both_ways(
	$$y:skiff y:length 4.$$,
	$$SELECT ?m { y:skiff y:length ?m FILTER(?m > 3) }$$);
