# Creating, altering and dropping a view during writes and under older snapshots.

setup
{
	CREATE EXTENSION incsparql;
	INSERT INTO sparql_prefixes VALUES ('', 'x:');
	DO $$ BEGIN
		INSERT INTO quads VALUES ('<x:0>', '<x:unused>', '<x:0>');
	END $$;
}

teardown
{
	SET client_min_messages = warning;
	DROP TABLE IF EXISTS chain;
	DROP EXTENSION incsparql CASCADE;
}

session w
step w_begin { BEGIN; }
step w_old { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM 1; END $$; }
step w_p { INSERT INTO quads VALUES ('<x:1>', '<x:p>', '<x:2>'); }
step w_q { INSERT INTO quads VALUES ('<x:2>', '<x:q>', '<x:3>'); }
step w_none { INSERT INTO quads VALUES ('<x:1>', '<x:unused>', '<x:2>'); }
step w_stale { SELECT stale FROM sparql_views; }
step w_commit { COMMIT; }

session d
step d_begin { BEGIN; }
step d_old { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM 1; END $$; }
step d_create { SELECT sparql_view_create('chain',
	E'SELECT ?a ?c \x7b ?a :p ?b . ?b :q ?c \x7d'); }
step d_create_deferred { SELECT sparql_view_create('chain',
	E'SELECT ?a ?c \x7b ?a :p ?b . ?b :q ?c \x7d', 'deferred'); }
step d_defer { SELECT FROM sparql_view_alter('chain', 'deferred'); }
step d_resume { SELECT FROM sparql_view_alter('chain', 'immediate'); }
step d_refresh { SELECT * FROM sparql_view_refresh('chain'); }
step d_drop { DROP TABLE chain; }
step d_p { INSERT INTO quads VALUES ('<x:1>', '<x:p>', '<x:2>'); }
step d_q { INSERT INTO quads VALUES ('<x:2>', '<x:q>', '<x:3>'); }
step d_show { TABLE chain; }
step d_records { SELECT count(*) FROM incsparql_stamps; }
step d_queued { SELECT count(*) FROM incsparql_queue; }
step d_commit { COMMIT; }
step d_rollback { ROLLBACK; }

# Creation waits for writers in flight, and later writers wait for it.
permutation w_p w_begin w_q d_create w_commit d_show
permutation w_p d_begin d_create w_q d_commit d_show
permutation w_p d_begin d_create w_q d_rollback d_records

# A writer older than the view fails only if it concerns the view, and only if that is immediate.
permutation w_p w_old d_create w_none w_q w_commit d_show
permutation w_p w_old d_create_deferred w_q w_commit d_refresh

# An older reader cannot see a new view's rows, and is told so.
permutation w_p w_q w_old d_create w_stale w_commit w_stale

# A creator cannot leave out what it does not see, neither at once nor in a refresh.
permutation w_p d_old w_q d_create d_commit
permutation d_old w_q d_create_deferred d_p d_refresh d_commit
permutation d_old w_p d_create_deferred d_q d_refresh d_commit
permutation d_create d_old w_p d_defer d_q d_refresh d_commit

# Switching maintenance loses no write.
permutation d_create w_p w_begin w_q d_defer w_commit d_show
permutation d_create w_p d_begin d_defer w_q d_commit d_show d_refresh
permutation d_create_deferred w_p w_begin w_q d_resume w_commit d_show
permutation d_create_deferred w_p d_begin d_resume w_q d_commit d_show
permutation d_create_deferred w_p d_old w_q d_resume d_commit
permutation d_create_deferred w_old d_p d_resume w_q w_commit

# Dropping.
permutation d_create w_p w_begin w_q d_drop w_commit d_records
permutation d_create w_p d_begin d_drop w_q d_commit d_records
permutation d_create w_p d_begin d_drop w_q d_rollback d_show
permutation d_create w_p w_old d_drop w_q w_commit d_records

# A deferred view's writer holds up no drop, and what it queued goes when a view is next made.
permutation d_create_deferred w_begin w_p d_drop w_commit d_create d_queued
