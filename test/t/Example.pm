# A small database that uses everything that incsparql stores, and checks of its views against
# plain SQL on quads.
package Example;

use strict;
use warnings;

use Exporter 'import';
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Test::More;

our @EXPORT = qw(start_node install create_views populate churn_sql catch_up contents
  views_are_right views_are_live wait_until);

# Each view's query, further arguments, and answer in SQL.
our %VIEWS = (
	friends => [
		'SELECT ?s ?o ?age { ?s ex:knows ?o OPTIONAL { ?o ex:age ?age } }',
		', changes => true',
		'SELECT k.s, k.o, a.o FROM knows k LEFT JOIN age a ON a.s = k.o'
	],
	degrees => [
		'SELECT ?s (COUNT(*) AS ?n) { ?s ex:knows ?o } GROUP BY ?s',
		', changes => true',
		'SELECT s, count(*)::rdfterm FROM knows GROUP BY s'
	],
	totals => [
		'SELECT (SUM(?age) AS ?sum) (MAX(?age) AS ?max) { ?s ex:age ?age }',
		'',
		'SELECT coalesce(sum(o::bigint), 0)::bigint::rdfterm, max(o::bigint)::rdfterm FROM age'
	],
	known => [ 'SELECT DISTINCT ?o { ?s ex:knows ?o }', '', 'SELECT DISTINCT o FROM knows' ],
	oldest => [
		'SELECT ?s ?age { ?s ex:age ?age } ORDER BY DESC(?age) ?s LIMIT 3',
		'', 'SELECT s, o FROM age ORDER BY o::bigint DESC, s LIMIT 3'
	],
	reached => [
		'SELECT ?o { ex:p1 ex:knows+ ?o }',
		'',
		q{WITH RECURSIVE r AS (SELECT o FROM knows WHERE s = '<x:p1>'
			UNION SELECT k.o FROM r JOIN knows k ON k.s = r.o) TABLE r}
	],
	narcissist => [ 'ASK { ?s ex:knows ?s }', '', 'SELECT EXISTS (SELECT FROM knows WHERE s = o)' ],
	'"Odd schema"."it\'s"' => [
		'CONSTRUCT { ?o owl:by ?s } { ?s ex:knows ?o FILTER(?s != "\\\\ \'é") }',
		q{, default_graph => 'stored'},
		q{SELECT object, '<x:changed#by>'::rdfterm, subject FROM quads
			WHERE predicate = '<x:knows>' AND graph IS NULL}
	],
	later => [
		'SELECT ?o (COUNT(*) AS ?n) { ?s ex:knows ?o } GROUP BY ?o',
		q{, 'deferred', changes => true},
		'SELECT o, count(*)::rdfterm FROM knows GROUP BY o'
	]);
my @FEEDS = qw(friends degrees later);

my $TRIPLES = q{WITH
	knows AS (SELECT DISTINCT subject s, object o FROM quads WHERE predicate = '<x:knows>'),
	age AS (SELECT DISTINCT subject s, object o FROM quads WHERE predicate = '<x:age>')};

sub init_node
{
	my ($name, %options) = @_;
	my $node = PostgreSQL::Test::Cluster->new($name, %{ delete $options{new} // {} });

	$node->init(extra => [ '--encoding=UTF8', '--no-locale' ], %options);
	$node->append_conf('postgresql.conf', 'max_prepared_transactions = 2');
	$node->append_conf('postgresql.conf', 'shared_buffers = 16MB');
	return $node;
}

sub start_node
{
	my $node = init_node(@_);

	$node->start;
	$node->safe_psql('postgres', 'CREATE ROLE viewer');
	return $node;
}

sub wait_until
{
	my ($node, $condition, $db) = @_;

	$node->poll_query_until($db // 'postgres', "SELECT $condition")
	  or die "timed out waiting for $condition";
}

sub install
{
	my ($node, $db, $schema) = @_;

	$schema //= 'public';
	$node->safe_psql(
		$db, qq{
		CREATE SCHEMA IF NOT EXISTS $schema;
		CREATE EXTENSION incsparql SCHEMA $schema;
		SET search_path = public, $schema;
		CREATE SCHEMA "Odd schema" AUTHORIZATION viewer;
		GRANT ALL ON SCHEMA public, $schema TO viewer;
		GRANT SELECT ON quads TO viewer;
		INSERT INTO sparql_prefixes VALUES ('ex', 'x:');
		UPDATE sparql_prefixes SET iri = 'x:changed#' WHERE prefix = 'owl';});
}

sub create_views
{
	my ($node, $db) = @_;

	$node->safe_psql(
		$db,
		join '',
		'SET ROLE viewer;',
		map { "SELECT sparql_view_create(\$\$$_\$\$, \$\$$VIEWS{$_}[0]\$\$ $VIEWS{$_}[1]);" }
		  sort keys %VIEWS);
}

# Statements that add, change and remove some quads, the same ones for the same seed.
sub churn_sql
{
	my ($seed) = @_;
	my $random = sub { "abs(hashtext('$_[0] ' || $seed || ' ' || i) % $_[1])" };
	my $person = sub { "rdf_iri('x:p' || " . $random->($_[0], 25) . ')' };
	my $graph = "(ARRAY[NULL, '<x:g1>', '<x:g2>']::rdfterm[])[1 + " . $random->('g', 3) . ']';
	my $chosen = sub { "hashtext(subject::text || object::text || $seed) % $_[0] = 0" };

	return qq{
		INSERT INTO quads SELECT @{[ $person->('s') ]}, '<x:knows>', @{[ $person->('o') ]}, $graph
			FROM generate_series(1, 20) i;
		INSERT INTO quads SELECT @{[ $person->('a') ]}, '<x:age>', @{[ $random->('n', 90) ]}::rdfterm,
			$graph FROM generate_series(1, 6) i;
		UPDATE quads SET graph = NULL WHERE @{[ $chosen->(5) ]};
		DELETE FROM quads WHERE predicate IN ('<x:knows>', '<x:age>') AND @{[ $chosen->(4) ]};
	};
}

# Leaves a trimmed feed, and a backlog for the deferred view.
sub populate
{
	my ($node, $db, $schema) = @_;

	install($node, $db, $schema);
	$node->safe_psql($db, churn_sql(1) . churn_sql(2));
	create_views($node, $db);
	$node->safe_psql(
		$db, churn_sql(3) . q{
		SELECT sparql_view_refresh('later');
		SELECT sparql_view_create('trimmed', 'SELECT ?o { ex:p1 ex:says ?o }', changes => true);
		INSERT INTO quads VALUES ('<x:p1>', '<x:says>', '"tab\t, line\n, \\\\N, NUL\u0000, é"@fr-ca', '_:g');
		INSERT INTO quads VALUES ('<x:p1>', '<x:says>', '"01"^^<http://www.w3.org/2001/XMLSchema#integer>');
		INSERT INTO quads SELECT '<x:p1>', '<x:says>', rdf_literal(string_agg(md5(i::text), ''))
			FROM generate_series(1, 1000) i;
		SELECT sparql_view_trim('trimmed', 2);
		SELECT rdf_load('<x:p1> <x:says> [ <x:says> () ] .', 'turtle');
		INSERT INTO rdf_sources (url, graph, status, etag, fetched_at)
			VALUES ('http://example.org/a', '<x:g1>', 200, '"v1"', '2020-01-02 03:04:05+00');
		CREATE INDEX ON friends (o);
		GRANT SELECT ON friends TO PUBLIC;} . churn_sql(4));
}

sub catch_up
{
	my ($node, $db) = @_;

	$node->safe_psql($db, q{SELECT sparql_view_refresh('later')});
}

# All that a user can see of what populate made, as text.
sub contents
{
	my ($node, $db) = @_;
	my @sources = (
		qw(quads sparql_prefixes rdf_sources trimmed),
		(sort keys %VIEWS),
		(map { "sparql_view_changes('$_')" } @FEEDS),
		q{sparql_view_changes('trimmed', 2)},
		q{(SELECT view, query, maintenance, default_graph, changes, version, pending,
			relowner::regrole, has_table_privilege('public', view, 'SELECT')
			FROM sparql_views JOIN pg_class ON oid = view)});

	return $node->safe_psql($db, join '', map { "SELECT t::text FROM $_ t ORDER BY 1;" } @sources);
}

# The name of whatever differs between two queries' rows.
sub difference_sql
{
	my ($name, $one, $other) = @_;

	return qq{$TRIPLES SELECT \$\$$name\$\$ WHERE EXISTS (
		(($one) EXCEPT ALL ($other)) UNION ALL (($other) EXCEPT ALL ($one)));};
}

# Replaying a feed from its start must give the view, through versions without a gap.
sub feed_sql
{
	my ($view) = @_;

	return difference_sql(
		"feed of $view",
		"SELECT solution, sum(diff) FROM sparql_view_changes('$view') GROUP BY 1 HAVING sum(diff) <> 0",
		"SELECT jsonb_strip_nulls(to_jsonb(t)), count(*) FROM $view t GROUP BY 1")
	  . difference_sql(
		"versions of $view",
		"SELECT DISTINCT version FROM sparql_view_changes('$view') WHERE version > 1",
		"SELECT generate_series(2, version) FROM sparql_views WHERE view = '$view'::regclass");
}

# A deferred view with a backlog is not expected to be right.
sub views_are_right
{
	my ($node, $db, $label) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $waits = $node->safe_psql($db, 'SELECT sum(pending) FROM sparql_views');
	my @views = grep { $_ ne 'later' || !$waits } sort keys %VIEWS;

	is( $node->safe_psql(
			$db,
			join '',
			(map { difference_sql($_, "TABLE $_", $VIEWS{$_}[2]) } @views),
			(map { feed_sql($_) } @FEEDS),
			q{SELECT 'stale ' || view FROM sparql_views WHERE stale AND maintenance = 'immediate';}),
		'',
		"$label: views and feeds are right");
}

# Recomputing would hide wrong state, so these writes must be maintained incrementally.
sub views_are_live
{
	my ($node, $db, $label) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;
	my $names = join ', ', map { "\$\$$_\$\$::regclass" } keys %VIEWS;

	catch_up($node, $db);
	is( $node->safe_psql(
			$db, 'SET incsparql.strategy = incremental;' . churn_sql(101) . churn_sql(102) . q{
			DELETE FROM quads WHERE (subject, object) IN (TABLE oldest);
			DO $$ BEGIN PERFORM sparql_view_refresh('later'); END $$;
			SELECT count(*) FROM sparql_view_stats WHERE incremental > 0 AND recomputed = 0}
			  . " AND view IN ($names)"),
		scalar keys %VIEWS,
		"$label: every view is maintained incrementally");
	views_are_right($node, $db, "$label, then written");
}

1;
