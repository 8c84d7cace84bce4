# A hot standby serves views, feeds and ad hoc SPARQL, and maintains the views once promoted.
use strict;
use warnings;

use FindBin;
use lib $FindBin::RealBin;

use Example;
use PostgreSQL::Test::Utils;
use Test::More;

my $primary = start_node('primary', allows_streaming => 1);
$primary->backup('base');
my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->start;

populate($primary, 'postgres');
$primary->wait_for_catchup($standby);
is(contents($standby, 'postgres'), contents($primary, 'postgres'), 'the standby has everything');
views_are_right($standby, 'postgres', 'standby');

my $degrees = $Example::VIEWS{degrees}[0];
for my $read (
	"sparql('$degrees')",
	"sparql_table('$degrees') AS columns(s text, n bigint)",
	q{sparql('SELECT ?o { ex:p1 ex:knows* ?o }')},
	q{sparql_ask('ASK { ?s ex:age ?age }')},
	q{sparql_construct('DESCRIBE ex:p2')},
	"sparql_results('$degrees ORDER BY ?s', 'csv')",
	"sparql_explain('$degrees')",
	q{sparql_relax('SELECT ?o { ex:p1 ex:knows ?o }')},
	q{sparql_views_affected('INSERT DATA { ex:a ex:age 1 }')},
	q{rdf_dump()})
{
	my $sql = "SELECT r::text FROM (SELECT * FROM $read) r ORDER BY 1";

	is($standby->safe_psql('postgres', $sql), $primary->safe_psql('postgres', $sql) || 'some rows', $read);
}
is( $standby->safe_psql(
		'postgres',
		q{SELECT view FROM sparql_views, sparql_view_verify(view) GROUP BY view}),
	'later',
	'only the view with a backlog fails to verify');
is( $standby->safe_psql(
		'postgres', q{SET work_mem = '64kB';
		SELECT count(*) = (SELECT count(DISTINCT (subject, predicate, object)) ^ 2 FROM quads)
		FROM sparql('SELECT DISTINCT * { ?a ?b ?c . ?d ?e ?f } ORDER BY ?f')}),
	't',
	'a query may outgrow work_mem');

for my $write (
	q{SELECT sparql_update('INSERT DATA { ex:a ex:age 1 }')},
	q{SELECT sparql_update('CLEAR ALL')},
	q{SELECT rdf_load('<x:a> <x:age> 1 .', 'turtle')},
	q{SELECT rdf_load('', 'turtle', '<x:g1>', replace => true)},
	q{SELECT sparql_view_create('v', 'ASK {}')},
	q{SELECT sparql_view_refresh('later')},
	q{SELECT sparql_view_alter('later', 'immediate')},
	q{SELECT sparql_view_trim('later', 1)},
	q{SELECT sparql_view_drop('later')})
{
	like(($standby->psql('postgres', "\\set VERBOSITY sqlstate\n$write"))[2],
		qr/ERROR: +25006/, "read-only: $write");
}

# One connection to the standby sees views come and go.
my $on_primary = sub {
	my $lsn = $primary->basedir . '/lsn';

	return qq{\\! psql -XAtq -d "@{[ $primary->connstr('postgres') ]}" -c "$_[0]" -c 'SELECT pg_current_wal_lsn()' | tail -n 1 >'$lsn'
		\\set lsn `cat '$lsn'`
		SET example.lsn = :'lsn';
		DO \$\$ BEGIN
			WHILE pg_last_wal_replay_lsn() < current_setting('example.lsn')::pg_lsn LOOP
				PERFORM pg_sleep(0.01);
			END LOOP;
		END \$\$;};
};
my $ages = 'SELECT ?age { ex:new ex:years ?age }';
my $look = qq{SELECT (SELECT count(*) FROM sparql_views WHERE view::text = 'ages'),
	(SELECT count(*) FROM sparql('$ages'));\n};
is( $standby->safe_psql(
		'postgres',
		$look
		  . $on_primary->("SELECT sparql_view_create('ages', '$ages'); INSERT INTO quads VALUES ('<x:new>', '<x:years>', '1')")
		  . $look
		  . $on_primary->("DROP TABLE ages; INSERT INTO quads VALUES ('<x:new>', '<x:years>', '2')")
		  . $look),
	"0|0\n1|1\n0|2",
	'a connection follows the creation and removal of a view');

$primary->stop;
$standby->promote;
views_are_live($standby, 'postgres', 'promoted');

done_testing();
