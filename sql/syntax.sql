\i sql/include/begin.sql
\pset format unaligned
\pset tuples_only on

CREATE FUNCTION algebra(request text) RETURNS text LANGUAGE sql
RETURN regexp_replace(sparql_explain(request), '(^|\n)(Plan:(\n [^\n]*)*|Algebra:)', '', 'g');

CREATE FUNCTION verdict(request text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM sparql_explain(request);
    RETURN 'accepted';
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE || ' ' || SQLERRM;
END $$;

-- Terms: bases, prefixes, escapes, and the longest token
SELECT algebra($$BASE <http://e/a/b> PREFIX p: <../c#> PREFIX rdf: <x:mine/>
    SELECT * { <d> p:e\.f%20 rdf:g.h, 'a\tb'@EN-gb, """"\u00E9"."""^^xsd:string, "\\u0041",
                             +1, -.5, 1.e3, TRUE, 4. "s" a $\u0078 }$$);
SELECT algebra(U&'\FEFF' || E'SELECT ?s # note\r\n{ ?s :p 1 }\r\nLIMIT1');

-- Blank nodes and collections; SELECT * keeps the order of appearance
SELECT algebra('SELECT * { ?z :p [ ?y (?x []) ] ;; :q (), _:b FILTER(true) _:b :r ?w }');

-- A lone IRI is a triple; any other path stays whole
SELECT algebra('SELECT * { ?s (:a) ?o ; ^:a ?o ; :a/^:b*/(:c|:d|:e)+ ?o ; !(:a|^:b|a)? ?o }');

-- Filters apply to their whole group; only an OPTIONAL's own become its condition
SELECT algebra('SELECT * { FILTER(?a) ?a :p ?b OPTIONAL { ?b :q ?c FILTER(?a) } FILTER(?c) }');
SELECT algebra('SELECT * { ?a :p ?b OPTIONAL { { ?b :q ?c FILTER(?a) } } }');

-- Joins and unions are flat; MINUS and EXISTS bring nothing into scope
SELECT algebra('SELECT * { {} { ?a :p 1 { ?a :p 2 } } { { ?a :p 3 } UNION { ?a :p 4 } } UNION {} }');
SELECT algebra('SELECT * { GRAPH ?g { ?a :p 1 } MINUS { ?a :q ?m } BIND(1 AS ?m) ?a :r ?b
                           FILTER NOT EXISTS { ?a :s ?e } }');

-- Precedence, and signs that belong to a number's token
SELECT algebra('SELECT (1 -2*3 - (4 - 5) AS ?a) ((1+2)*-?a AS ?b)
                       (!?a || ?a && (?b || ?a NOT IN (1, 2)) AS ?c) (isuri(uri("x:")) AS ?d) {}');

-- Grouping, HAVING, VALUES, SELECT expressions and modifiers, in the specification's order
SELECT algebra($$SELECT DISTINCT ?k (COUNT(*) + 1 AS ?n) (GROUP_CONCAT(DISTINCT ?o; SEPARATOR='|') AS ?c)
    { ?s ?p ?o } GROUP BY (STR(?s) AS ?k) (?p) LANG(?o) HAVING (?o > 1) ORDER BY DESC(?n) ?o
    OFFSET 2 LIMIT 99999999999999999999 VALUES (?k ?v) { ("a" UNDEF) }$$);
SELECT algebra('SELECT (MAX(?o) AS ?o) { ?s :p ?o }');

-- The other query forms
SELECT algebra('ASK FROM :a FROM :a FROM NAMED :a { ?s :p ?o }');
SELECT algebra('CONSTRUCT { _:b :q ?o } WHERE { _:b :p ?o } LIMIT 1');
SELECT algebra('CONSTRUCT WHERE { _:b :p ?o }');
SELECT algebra('DESCRIBE * { ?s :p [] }');

-- Updates
SELECT algebra('INSERT DATA { :s :p _:b GRAPH :g { _:b :p 1 } } ; DELETE WHERE { GRAPH ?g { ?s :p 1 } }');
SELECT algebra('WITH :w DELETE { ?s :p 1 } INSERT { GRAPH :g { ?s :p [] } } USING :u WHERE { ?s :p 1 }');
SELECT algebra('CLEAR SILENT NAMED ; PREFIX p: <y:> MOVE DEFAULT TO p:g ; CREATE GRAPH :g ;');

-- Errors count lines and characters
SELECT sparql_explain(E'SELECT *\r\n{ "ééé" :p }');
SELECT sparql_explain('ASK { <a> :p 1 }');
SELECT verdict(request) FROM (VALUES
    ('SELEKT * {}'),
    ('SELECT * { ?s ?p ?o'),
    ('SELECT * { ?s ?p ?o ?t ?q ?r }'),
    ('SELECT * {} LIMIT -1'),
    ('SELECT COUNT(*) {}'),
    ('ASK { ?s nope:p 1 }'),
    ('ASK { ?s :p "a }'),
    ('ASK { ?s :p "\d" }'),
    ('ASK { ?s :p "\uD800" }'),
    ('ASK { ?s :p <x:\u0020> }'),
    ('ASK { FILTER(?x<?a&&?b>?y) }'),
    ('ASK { FILTER(SUBSTR("a")) }'),
    ('ASK { _:b :p 1 OPTIONAL { _:b :q 2 } }'),
    ('ASK { ?s :p ?o BIND(1 AS ?o) }'),
    ('ASK { VALUES (?a ?b) { (1) } }'),
    ('ASK { VALUES (?a) { (1 2) } }'),
    ('ASK { VALUES (?a ?a) { } }'),
    ('ASK { FILTER(COUNT(*)) }'),
    ('SELECT (SUM(MAX(?o)) AS ?n) {}'),
    ('SELECT (1 AS ?s) { ?s :p ?o }'),
    ('SELECT ?o { ?s :p ?o } GROUP BY ?s'),
    ('SELECT (?o + COUNT(*) AS ?n) { ?s :p ?o }'),
    ('SELECT * { ?s :p ?o } GROUP BY ?s'),
    ('CONSTRUCT { ?s :p/:q ?o } {}'),
    ('INSERT DATA { ?s :p 1 }'),
    ('DELETE WHERE { [] :p 1 }'),
    ('INSERT DATA { _:b :p 1 } ; INSERT DATA { _:b :p 2 }'),
    ('CLEAR ALL CLEAR ALL')) AS t(request);

-- Nesting has a limit; length has none
SELECT verdict('ASK ' || repeat('{', n) || repeat('}', n)) FROM unnest('{1000, 1001}'::int[]) AS n;
SELECT verdict('ASK { FILTER' || repeat('(', 200000));
SELECT verdict('ASK { ?s ' || repeat('(', 200000));
SELECT verdict('ASK { ?s ' || repeat(':p [', 200000));
SELECT verdict('ASK { FILTER(' || repeat('?x = 1 || ', 10000) || 'false) }');
SELECT verdict('ASK { VALUES ?x {' || repeat(' 1', 100000) || '} }');
SELECT verdict('INSERT DATA { :s :p (' || repeat(' 1', 50000) || ') }');
