# Recovery from a kill leaves views, their state and their feeds right.
use strict;
use warnings;

use FindBin;
use lib $FindBin::RealBin;

use Example;
use PostgreSQL::Test::Utils;
use Test::More;

my $node = start_node('crash');
populate($node, 'postgres');

sub in_background
{
	my ($name, @command) = @_;

	return IPC::Run::start([ @command, $node->connstr('postgres') . " application_name=$name" ],
		'>&', \my $output);
}

# The commit flushes the log, so that recovery replays the unfinished work too.
sub kill_and_recover
{
	my ($client, $name) = @_;
	my $pid = $node->safe_psql('postgres',
		"CREATE TABLE flush (); DROP TABLE flush;
		SELECT min(pid) FROM pg_stat_activity WHERE application_name = '$name'");
	my $log_offset = -s $node->logfile;

	die "no backend is called $name" unless $pid && kill 'KILL', $pid;
	$client->finish;
	$node->wait_for_log(qr/redo done.*ready to accept connections/s, $log_offset);
}

$node->append_conf('postgresql.conf', 'restart_after_crash = on');
$node->reload;

# The trigger stops a writer when some views have changed and others have not.
$node->safe_psql(
	'postgres', q{
	CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS $$
	BEGIN
		PERFORM pg_sleep(600) WHERE current_setting('application_name') = 'doomed';
		RETURN NULL;
	END $$;
	CREATE TRIGGER stall AFTER INSERT ON known FOR EACH ROW EXECUTE FUNCTION stall();
	CREATE TRIGGER stall AFTER INSERT ON later FOR EACH ROW EXECUTE FUNCTION stall();});

my $before = contents($node, 'postgres');
my %doomed = (
	write => q{INSERT INTO quads VALUES ('<x:p1>', '<x:knows>', '<x:new>'), ('<x:new>', '<x:age>', '99')},
	refresh => q{SELECT sparql_view_refresh('later')});
for my $name (sort keys %doomed)
{
	my $client = in_background('doomed', 'psql', '-Xc', $doomed{$name});

	wait_until($node, q{count(*) = 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'});
	kill_and_recover($client, 'doomed');
	is(contents($node, 'postgres'), $before, "a killed $name leaves no trace, and commits are kept");
}
views_are_live($node, 'postgres', 'after two kills');

$before = contents($node, 'postgres');
$node->safe_psql('postgres', 'BEGIN;' . churn_sql(5) . q{PREPARE TRANSACTION 'survivor'});
$node->stop('immediate');
$node->start;
is(contents($node, 'postgres'), $before, 'a prepared write stays out of sight through a crash');
$node->safe_psql('postgres', q{COMMIT PREPARED 'survivor'});
isnt(contents($node, 'postgres'), $before, 'and can then be committed');
views_are_right($node, 'postgres', 'after a prepared write');

# Busy writers, killed wherever they happen to be. The lock keeps their deletes from deadlocking.
my $script = $node->basedir . '/churn.sql';
append_to_file($script,
	    "\\set seed random(1, 1000000)\nBEGIN; SELECT pg_advisory_xact_lock(1);"
	  . churn_sql(':seed')
	  . "COMMIT;\nSELECT sparql_view_refresh('later');\n");
my $version = q{version FROM sparql_views WHERE view = 'friends'::regclass};
for my $round (1 .. 3)
{
	my $seen = $node->safe_psql('postgres', "SELECT 30 + $version");
	my $feed = "SELECT * FROM sparql_view_changes('friends') WHERE version <= $seen ORDER BY 1, 2, 3";
	my $writers = in_background('busy', 'pgbench', '-n', '-c3', '-T120', '-f', $script);

	wait_until($node, "$seen <= $version");
	my $consumed = $node->safe_psql('postgres', $feed);
	kill_and_recover($writers, 'busy');
	is($node->safe_psql('postgres', $feed), $consumed, "kill $round: what a consumer has read stands");
	catch_up($node, 'postgres');
	views_are_right($node, 'postgres', "kill $round");
}
views_are_live($node, 'postgres', 'after busy writers');

done_testing();
