# pg_upgrade keeps everything. INCSPARQL_OLD_INSTALL may name the folder above the bin of an older
# PostgreSQL with incsparql; by default the upgrade is from this version to itself.
use strict;
use warnings;

use FindBin;
use lib $FindBin::RealBin;

use Example;
use PostgreSQL::Test::Utils;
use Test::More;

my $old = start_node('old', new => { install_path => $ENV{INCSPARQL_OLD_INSTALL} });
populate($old, 'postgres');
my $original = contents($old, 'postgres');
$old->stop;

my $new = Example::init_node('new');
chdir $new->basedir or die "cannot enter the new cluster's folder: $!";
command_ok(
	[
		'pg_upgrade', '--no-sync',
		'--old-datadir' => $old->data_dir,
		'--new-datadir' => $new->data_dir,
		'--old-bindir' => $old->config_data('--bindir'),
		'--new-bindir' => $new->config_data('--bindir'),
		'--old-port' => $old->port,
		'--new-port' => $new->port,
		'--socketdir' => $new->host
	],
	'pg_upgrade from ' . $old->pg_version . ' to ' . $new->pg_version);
chdir $FindBin::RealBin or die "cannot go back: $!";
$new->start;

is(contents($new, 'postgres'), $original, 'everything is there');
is($new->safe_psql('postgres', 'SELECT count(*) FROM sparql_views WHERE stale'),
	0, 'no view has to be recomputed');
views_are_right($new, 'postgres', 'upgraded');

# The extension must still know which of its tables to dump.
$new->safe_psql('postgres', 'CREATE DATABASE copy');
$new->command_ok([ 'pg_dump', '-Fc', '--file=' . $new->basedir . '/dump', 'postgres' ], 'pg_dump');
$new->command_ok([ 'pg_restore', '--dbname=copy', $new->basedir . '/dump' ], 'pg_restore');
is(contents($new, 'copy'), $original, 'a dump of the upgraded database is complete');

views_are_live($new, 'postgres', 'upgraded');
like(
	($new->psql('postgres', 'ALTER TABLE quads DISABLE TRIGGER ALL'))[2],
	qr/not supported by incsparql/,
	'DDL is still watched');

done_testing();
