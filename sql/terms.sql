\i sql/include/begin.sql
\pset format unaligned
\pset tuples_only on

CREATE FUNCTION xsd(lexical text, type text) RETURNS rdfterm
	RETURN rdf_literal(lexical, 'http://www.w3.org/2001/XMLSchema#' || type);
CREATE FUNCTION short(term rdfterm) RETURNS text
	RETURN regexp_replace(term::text, '<http://www.w3.org/2001/XMLSchema#(\w+)>', '\1');
CREATE FUNCTION attempt(expression text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
	result text; detail text; hint text;
BEGIN
	EXECUTE format('SELECT (%s)::text', expression) INTO result;
	RETURN result;
EXCEPTION WHEN OTHERS THEN
	GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
	RETURN concat_ws(' ', SQLSTATE, coalesce(nullif(detail, ''), SQLERRM), nullif(hint, ''));
END $$;

-- Input and canonical output
SELECT short(input::rdfterm) FROM unnest(ARRAY[
	' <http://ex.org/\u00e9> ', '_:a.b-1', '"a"@EN-gb', '"a"@es-a', '""',
	'"a"^^<http://www.w3.org/2001/XMLSchema#string>', '"a"^^<x:type>',
	'"\b\t\n\f\r\"\\\''\u0000\u001f\u007F\uFFFE\U0001F600"',
	'01', '+1', '-.50', '1.e3', 'true']) AS input;

-- Bad input
SELECT input, attempt(format('%L::rdfterm', input)) FROM unnest(ARRAY[
	'', 'http://ex.org/a', 'foaf:name', 'two words', '1.', 'INF', '<a>', '<x:a b>', '<x:\u003E>',
	'<x:a', '"é', '"\x"', '"\u12"', '"\uD800"', E'"a\nb"', '"a"@', '"a"@en-', '"a"@e1', '"a"^^xsd:date',
	'"a"^^<http://www.w3.org/1999/02/22-rdf-syntax-ns#langString>', '"a"b"', '<x:a> .', '_:', '_:a.'
]) AS input;

-- Identity, and the stored hash
SELECT '1'::rdfterm = '01', '"a"@en'::rdfterm = '"a"@EN', '"x:a"'::rdfterm <> '<x:a>',
	xsd('a', 'string') = '"a"';
SELECT rdfterm_hash('<x:a>'), rdfterm_hash_extended('<x:a>', 0)::bit(32)::integer,
	rdfterm_hash_extended('<x:a>', 1) <> rdfterm_hash_extended('<x:a>', 2);
SELECT rdfterm_send('"é"@en');

-- Making terms and taking them apart
SELECT short(term), rdf_kind(term), rdf_value(term), rdf_datatype(term), rdf_lang(term)
FROM unnest(ARRAY[rdf_iri('x:a'), '_:b', rdf_literal('"> \n'), rdf_literal('a', lang => 'DE'),
	rdf_literal('a', 'x:t'), xsd('01', 'integer'), rdf_literal(NULL, 'x:t'),
	rdf_literal('a', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#langString', 'en')]) AS term;
SELECT attempt(call) FROM unnest(ARRAY[
	$$rdf_iri('<x:a>')$$, $$rdf_iri('x:é b')$$, $$rdf_iri('a')$$, $$rdf_literal('a', 'integer')$$,
	$$rdf_literal('a', lang => 'en us')$$, $$rdf_literal('a', 'x:t', 'en')$$,
	$$rdf_literal('a', 'http://www.w3.org/1999/02/22-rdf-syntax-ns#langString')$$,
	$$rdf_value('"\u0000"')$$]) AS call;

-- Casts to terms ignore the session's settings
SET DateStyle = 'German';
SET TimeZone = 'Asia/Kolkata';
SET extra_float_digits = -5;
CREATE TABLE assigned (term rdfterm);
INSERT INTO assigned VALUES (1), (-9223372036854775808), (1.50), (2::numeric), ('NaN'::numeric),
	('-Infinity'::numeric), (0.1::float8 + 0.2::float8), (1e23::float8), ('-0'::float8), (false),
	(date '2024-02-29'), (date '0001-01-01 BC'), (date '0044-03-15 BC'), (date '12345-01-01'),
	(timestamptz '2024-01-01 05:30:00.25'), (timestamptz '0002-12-31 23:59:59.999999+00 BC');
SELECT short(term) FROM assigned;
SELECT attempt($$date 'infinity'::rdfterm$$), attempt($$timestamptz '-infinity'::rdfterm$$);
SET DateStyle = 'ISO';
RESET extra_float_digits;

-- Casts from terms
SELECT lexical, type, target, attempt(format('xsd(%L, %L)::%s', lexical, type, target))
FROM (VALUES
	('+007', 'integer', 'integer'), ('2.0', 'decimal', 'integer'), ('2.5', 'decimal', 'bigint'),
	('1e3', 'double', 'bigint'), ('INF', 'double', 'bigint'), ('2147483648', 'integer', 'integer'),
	('-9223372036854775808', 'long', 'bigint'), ('9223372036854775808', 'integer', 'bigint'),
	('128', 'byte', 'integer'), (' 1', 'integer', 'integer'), ('1', 'string', 'integer'),
	('0.1', 'float', 'numeric'), ('1e-7', 'double', 'numeric'), ('-INF', 'double', 'numeric'),
	('.5', 'decimal', 'float8'), ('NaN', 'float', 'float8'), ('inf', 'double', 'float8'),
	('1', 'boolean', 'boolean'), ('yes', 'boolean', 'boolean'), ('1', 'integer', 'boolean'),
	('2024-02-29+14:00', 'date', 'date'), ('2023-02-29', 'date', 'date'),
	('-0043-03-15', 'date', 'date'), ('-9999-01-01', 'date', 'date'),
	('2023-12-31T24:00:00', 'dateTime', 'date'), ('2024-01-01', 'date', 'timestamptz'),
	('2024-01-01T00:00:00.9999996-01:00', 'dateTime', 'timestamptz'),
	('999999999-01-01T00:00:00Z', 'dateTime', 'timestamptz')) AS cases (lexical, type, target);
SELECT attempt($$xsd(repeat('9', 400), 'integer')::float8$$),
	attempt($$xsd(repeat('9', 140000), 'integer')::numeric$$);
SELECT bool_and(day::date::rdfterm::date = day::date), bool_and(day::rdfterm::timestamptz = day)
FROM generate_series(timestamptz '4713-01-01 BC', '9999-01-01', '997 days 1.000001 s') AS day;

-- The order: these terms are listed in it
CREATE TABLE listed AS SELECT * FROM unnest(ARRAY[
	'_:a', '_:b', '<x:a>', '<x:a/>', '<x:é>',
	xsd('-INF', 'float'), xsd('-1' || repeat('0', 200000), 'integer'), '-1e308', '-10', '-9.5',
	'-1.25', '-1.2', '-1', '-0.01', '-0', '0', '0.0', '-0e0', '5e-324', '0.01', '0.1', '1e-1',
	xsd('0.1', 'float'), xsd('1', 'int'), '01', '1', '1.0', '1e0', '1.05', '9', '10', '10.5', '100',
	'9007199254740992e0', '9007199254740993', '99999999999999999999999', '1e23',
	xsd('1' || repeat('0', 200000), 'integer'), '1e999', xsd('INF', 'double'), xsd('NaN', 'double'),
	xsd('0', 'boolean'), 'false', xsd('1', 'boolean'), 'true',
	xsd('-0001-01-01T00:00:00', 'dateTime'), xsd('2000-01-01T01:00:00+02:00', 'dateTime'),
	xsd('1999-12-31T24:00:00', 'dateTime'), xsd('2000-01-01T00:00:00Z', 'dateTime'),
	xsd('2000-01-01T00:00:00.05Z', 'dateTime'), xsd('2000-01-01T00:00:00.5', 'dateTime'),
	xsd('10000-01-01T00:00:00', 'dateTime'), xsd('1900-01-01', 'date'), xsd('1900-01-01-01:00', 'date'),
	'""', '"1"', '"B"@en', '"a"', '"a"@de', '"a"@de-ch', '"a"@en', '"a\u0000"', '"a\u0001"@de', '"é"',
	xsd('128', 'byte'), '"a"^^<x:t>', '"a"^^<x:tt>', xsd('maybe', 'boolean'), xsd('', 'integer'),
	xsd('1.5', 'integer'), xsd('2023-02-29', 'date')]) WITH ORDINALITY AS listed (term, place);
SELECT count(*) AS pairs, count(*) FILTER (WHERE
	(sign(rdfterm_cmp(a.term, b.term)), a.term = b.term, a.term < b.term, a.term >= b.term)
	<> (sign(a.place - b.place), a.place = b.place, a.place < b.place, a.place >= b.place)) AS wrong
FROM listed AS a, listed AS b;

-- Random numbers sort as SQL's do
SELECT setseed(0.5);
CREATE TABLE numbers AS
SELECT value, CASE WHEN random() < 0.3 THEN value::float8::rdfterm
	ELSE value::text::rdfterm END AS term
FROM (SELECT round(((random() - 0.5) * 10 ^ (i % 7))::numeric, i % 4) FROM generate_series(1, 300) AS i)
	AS drawn (value);
SELECT count(*) AS wrong FROM numbers AS a, numbers AS b WHERE a.value < b.value AND a.term >= b.term;

-- Sort keys agree with the order in both directions, and none starts another
WITH keyed AS (
	SELECT dense_rank() OVER (ORDER BY term) AS place,
		rdfterm_sort_key(term) AS up, rdfterm_sort_key(term, true) AS down
	FROM (SELECT term FROM listed UNION ALL SELECT term FROM numbers) AS terms)
SELECT count(*) AS wrong FROM keyed AS a, keyed AS b
WHERE (a.place < b.place) <> (a.up < b.up) OR (a.place > b.place) <> (a.down < b.down)
	OR (a.place <> b.place AND substr(b.up, 1, length(a.up)) = a.up);

-- Text and binary forms come back the same
SELECT count(*) AS wrong FROM listed WHERE term::text::rdfterm <> term;
\getenv folder PG_ABS_BUILDDIR
\cd :folder
CREATE TABLE copied (LIKE listed);
\copy listed TO 'results/terms.bin' (FORMAT binary)
\copy copied FROM 'results/terms.bin' (FORMAT binary)
SELECT count(*) FROM listed JOIN copied USING (term, place);
\copy (SELECT '\x023c783a613e'::bytea) TO 'results/terms.bin' (FORMAT binary)
\copy copied (term) FROM 'results/terms.bin' (FORMAT binary)
\copy (SELECT '\x0122e922'::bytea) TO 'results/terms.bin' (FORMAT binary)
\copy copied (term) FROM 'results/terms.bin' (FORMAT binary)
\copy (SELECT '\x013c783a003e'::bytea) TO 'results/terms.bin' (FORMAT binary)
\copy copied (term) FROM 'results/terms.bin' (FORMAT binary)

-- Indexes
CREATE TABLE repeated AS SELECT (i % 10)::rdfterm AS term FROM generate_series(1, 20000) AS i;
CREATE INDEX deduplicated ON repeated (term);
CREATE INDEX plain ON repeated (term) WITH (deduplicate_items = off);
CREATE INDEX ON listed USING hash (term);
SELECT pg_relation_size('deduplicated') * 2 < pg_relation_size('plain');
SET enable_seqscan = off;
SELECT count(*) FROM repeated WHERE term > '7.5';
SELECT place FROM listed WHERE term = xsd('-1' || repeat('0', 200000), 'integer');
