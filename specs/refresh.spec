# A deferred view's writers, readers and refresh do not wait for each other.

setup
{
	CREATE EXTENSION incsparql;
	INSERT INTO sparql_prefixes VALUES ('', 'x:');
	DO $$ BEGIN
		PERFORM sparql_view_create('chain',
			E'SELECT ?a ?c \x7b ?a :p ?b . ?b :q ?c \x7d', 'deferred');
	END $$;
}

teardown
{
	SET client_min_messages = warning;
	DROP TABLE IF EXISTS chain;
	DROP EXTENSION incsparql CASCADE;
}

session a
step a_begin { BEGIN; }
step a_p { INSERT INTO quads VALUES ('<x:1>', '<x:p>', '<x:2>'); }
step a_locks {
	SELECT count(*) FROM pg_locks
	WHERE pid = pg_backend_pid() AND 'chain'::regclass IN (relation, objid);
}
step a_commit { COMMIT; }

session b
step b_q { INSERT INTO quads VALUES ('<x:2>', '<x:q>', '<x:3>'); }
step b_unq { DELETE FROM quads WHERE predicate = '<x:q>'; }
step b_show { TABLE chain; }
step b_refresh { SELECT * FROM sparql_view_refresh('chain'); }

session r
step r_begin { BEGIN; }
step r_old { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM 1; END $$; }
step r_refresh { SELECT * FROM sparql_view_refresh('chain'); }
step r_pending { SELECT pending FROM sparql_views; }
step r_commit { COMMIT; }
step r_rollback { ROLLBACK; }

# The writer that queued first commits last.
permutation a_begin a_p a_locks b_q r_refresh a_commit r_pending r_refresh r_pending

# An open refresh holds up only another refresh.
permutation a_p b_q r_begin r_refresh b_show b_unq b_refresh r_commit b_show
permutation a_p b_q r_begin r_refresh b_refresh r_rollback b_show

# An older snapshot refreshes up to itself, unless the view has passed it.
permutation a_p r_old b_q r_refresh r_refresh r_commit r_pending r_refresh
permutation a_p r_old b_q b_refresh r_refresh r_commit
