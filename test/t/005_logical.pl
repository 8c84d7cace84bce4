# Logical replication of quads to a server with views of its own, of a view, and of everything.
use strict;
use warnings;

use FindBin;
use lib $FindBin::RealBin;

use Example;
use PostgreSQL::Test::Utils;
use Test::More;
use Time::HiRes;

my $publisher = start_node('publisher', allows_streaming => 'logical');
my $subscriber = start_node('subscriber');
$publisher->append_conf('postgresql.conf', 'logical_decoding_work_mem = 64kB');
$publisher->reload;
$subscriber->append_conf('postgresql.conf', 'wal_retrieve_retry_interval = 50ms');
$subscriber->append_conf('postgresql.conf', 'max_logical_replication_workers = 7');
$subscriber->restart;
populate($publisher, 'postgres');

# Each subscription has a database of its name.
sub subscribe
{
	my ($name, $tables, $options) = @_;
	my $source = $publisher->connstr('postgres');

	$publisher->safe_psql('postgres', "CREATE PUBLICATION $name FOR $tables");
	$subscriber->safe_psql($name,
		"CREATE SUBSCRIPTION $name CONNECTION \$\$$source\$\$ PUBLICATION $name
		WITH (disable_on_error, $options)");
	wait_until(
		$subscriber, "bool_and(srsubstate = 'r') OR NOT bool_and(subenabled)
		FROM pg_subscription_rel JOIN pg_subscription s ON s.oid = srsubid", $name);
	await($name);
}

# Stops at once if the subscription has failed.
sub await
{
	my ($name) = @_;
	my $lsn = $publisher->lsn('write');

	for (1 .. 20 * $PostgreSQL::Test::Utils::timeout_default)
	{
		return
		  if $publisher->safe_psql('postgres',
			"SELECT 1 FROM pg_stat_replication WHERE application_name = '$name' AND replay_lsn >= '$lsn'");
		last
		  if $subscriber->safe_psql($name,
			"SELECT 1 FROM pg_subscription WHERE subname = '$name' AND NOT subenabled");
		Time::HiRes::usleep(50_000);
	}
	die "subscription $name does not catch up:\n", grep { /ERROR|DETAIL|CONTEXT/ } split /^/,
	  slurp_file($subscriber->logfile);
}

sub same_rows
{
	my ($db, $table, $label) = @_;
	my $sql = "SELECT t::text FROM $table t ORDER BY 1";
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	is($subscriber->safe_psql($db, $sql), $publisher->safe_psql('postgres', $sql), "$label: same $table");
}

sub follows
{
	my ($db, $label, $sql) = @_;
	local $Test::Builder::Level = $Test::Builder::Level + 1;

	$publisher->safe_psql('postgres', $sql) if $sql;
	await($db);
	same_rows($db, 'quads', $label);
	catch_up($subscriber, $db);
	views_are_right($subscriber, $db, $label);
}

$subscriber->safe_psql('postgres', "CREATE DATABASE $_") for qw(store mirror everything);
install($subscriber, 'store');
create_views($subscriber, 'store');
$subscriber->safe_psql('store', 'ALTER DATABASE store SET incsparql.strategy = incremental');
subscribe('store', 'TABLE quads', 'streaming, two_phase');
follows('store', 'initial copy');

my @writes = (
	[ 'inserts, updates and deletes', churn_sql(5) ],
	[ 'one transaction', 'BEGIN;' . churn_sql(6) . churn_sql(7) . 'COMMIT' ],
	[
		'a savepoint',
		'BEGIN; SAVEPOINT s;' . churn_sql(8) . 'ROLLBACK TO s;' . churn_sql(9) . 'COMMIT'
	],
	[ 'a prepared transaction', 'BEGIN;' . churn_sql(10) . q{PREPARE TRANSACTION 't'; COMMIT PREPARED 't'} ],
	[
		'an update that chains rows', q{
		INSERT INTO quads SELECT '<x:chain>', '<x:age>', i::rdfterm FROM generate_series(80, 99) i;
		UPDATE quads SET object = (object::int + 1)::rdfterm WHERE subject = '<x:chain>'}
	],
	[
		'an update that swaps rows',
		q{UPDATE quads SET object = (181 - object::int)::rdfterm WHERE subject = '<x:chain>'}
	],
	[
		'an update that merges rows', q{
		UPDATE quads SET object = (object::int / 10)::rdfterm WHERE subject = '<x:chain>';
		UPDATE quads SET graph = NULL}
	],
	[
		'SPARQL Update', q{SELECT sparql_update('DELETE { ?s ex:knows ?o } INSERT { ?o ex:knows ?s }
		WHERE { ?s ex:knows ?o FILTER(STR(?s) < "x:p2") }; COPY DEFAULT TO ex:g1')}
	],
	[
		'a streamed transaction', q{BEGIN;
		INSERT INTO quads SELECT rdf_iri('x:q' || i), '<x:age>', i::rdfterm FROM generate_series(1, 600) i;
		SAVEPOINT s;
		INSERT INTO quads SELECT rdf_iri('x:r' || i), '<x:age>', i::rdfterm FROM generate_series(1, 600) i;
		ROLLBACK TO s; COMMIT}
	],
	[ 'TRUNCATE between writes', 'BEGIN;' . churn_sql(11) . 'TRUNCATE quads;' . churn_sql(12) . 'COMMIT' ],
	[ 'TRUNCATE', 'TRUNCATE quads' ],
	[ 'writes after TRUNCATE', churn_sql(13) ]);
follows('store', @$_) for @writes;

$subscriber->safe_psql('store', q{INSERT INTO quads VALUES ('<x:p1>', '<x:knows>', '<x:both>')});
follows('store', 'a quad that the subscriber has already',
	q{INSERT INTO quads VALUES ('<x:p1>', '<x:knows>', '<x:both>')});
$subscriber->safe_psql('store', 'DROP SUBSCRIPTION store');

# A published view, with NULLs and repeated rows, needs no incsparql at the other end.
$publisher->safe_psql('postgres',
	q{SELECT sparql_view_create('pairs', 'SELECT ?s ?age { ?s ex:knows ?o OPTIONAL { ?o ex:age ?age } }')});
$subscriber->safe_psql('mirror', 'CREATE TABLE pairs (s text, age text)');
subscribe('mirror', 'TABLE pairs', 'binary = false');
same_rows('mirror', 'pairs', 'a published view');
for my $write (churn_sql(14) . churn_sql(15), 'TRUNCATE quads;' . churn_sql(16))
{
	$publisher->safe_psql('postgres', $write);
	await('mirror');
	same_rows('mirror', 'pairs', 'a published view, written');
}
$subscriber->safe_psql('mirror', 'DROP SUBSCRIPTION mirror');

# The usual way to move a database: copy its schema, and subscribe to all of its tables.
my $schema = $publisher->basedir . '/schema';
$publisher->command_ok([ 'pg_dump', '--schema-only', '--no-publications', '-Fc', "--file=$schema", 'postgres' ],
	'pg_dump --schema-only');
$subscriber->command_ok([ 'pg_restore', '--dbname=everything', $schema ], 'pg_restore');
$subscriber->safe_psql('everything', 'SELECT sparql_view_refresh(view) FROM sparql_views');
subscribe('everything', 'ALL TABLES', 'binary');
follows('everything', 'all tables');
views_are_live($publisher, 'postgres', 'publisher of all tables');
follows(
	'everything', 'all tables, written', q{
	SELECT sparql_view_refresh('degrees', recompute => true), sparql_view_trim('trimmed', 4);
	SELECT sparql_view_alter('known', 'deferred', true);} . churn_sql(17) . q{
	SELECT sparql_view_alter('known', 'immediate', false);
	DROP TABLE pairs;
	UPDATE rdf_sources SET status = 304;
	UPDATE sparql_prefixes SET iri = 'x:again#' WHERE prefix = 'rdfs';
	DELETE FROM sparql_prefixes WHERE prefix = 'xsd';});
same_rows('everything', $_, 'all tables') for qw(sparql_prefixes rdf_sources trimmed);
follows('everything', 'all tables, truncated', 'TRUNCATE quads;' . churn_sql(18));
$subscriber->safe_psql('everything', 'DROP SUBSCRIPTION everything');
views_are_live($subscriber, 'everything', 'former subscriber');

done_testing();
