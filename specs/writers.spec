# Who waits for whom under READ COMMITTED. A spec cannot hold a brace, hence \x7b and \x7d.

setup
{
	CREATE EXTENSION incsparql;
	INSERT INTO sparql_prefixes VALUES ('', 'x:');
	DO $$ BEGIN
		PERFORM sparql_view_create('chain',
			E'SELECT ?a ?c \x7b ?a :p ?b . ?b :q ?c \x7d');
		PERFORM sparql_view_create('other',
			E'SELECT ?s \x7b ?s :r ?o FILTER (?o != :ignored) \x7d');
	END $$;
}

teardown
{
	SET client_min_messages = warning;
	DROP TABLE IF EXISTS chain, other;
	DROP EXTENSION incsparql CASCADE;
}

session a
setup { BEGIN; }
step a_p { INSERT INTO quads VALUES ('<x:1>', '<x:p>', '<x:2>'); }
step a_r { INSERT INTO quads VALUES ('<x:1>', '<x:r>', '<x:2>'); }
step a_p_r { INSERT INTO quads VALUES ('<x:1>', '<x:p>', '<x:2>'), ('<x:1>', '<x:r>', '<x:2>'); }
step a_save { SAVEPOINT s; }
step a_undo { ROLLBACK TO s; }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_p { INSERT INTO quads VALUES ('<x:1>', '<x:p>', '<x:2>'); }
step b_q { INSERT INTO quads VALUES ('<x:2>', '<x:q>', '<x:3>'); }
step b_r { INSERT INTO quads VALUES ('<x:5>', '<x:r>', '<x:6>'); }
step b_none { INSERT INTO quads VALUES ('<x:1>', '<x:unused>', '<x:2>'); }
step b_filtered { INSERT INTO quads VALUES ('<x:1>', '<x:r>', '<x:ignored>'); }
step b_r_q { INSERT INTO quads VALUES ('<x:5>', '<x:r>', '<x:6>'), ('<x:2>', '<x:q>', '<x:3>'); }
step b_show { TABLE chain; }
step b_count { SELECT count(*) FROM quads; }

session c
setup { BEGIN; }
step c_delete { DELETE FROM quads WHERE predicate = '<x:p>'; }
step c_commit { COMMIT; }

# Another view, no view, a quad that the filter rejects, and a reader: nobody waits.
permutation a_p b_r b_none b_show a_commit c_commit
permutation a_r b_filtered b_q a_commit c_commit

# The two halves of a join meet, unless one is taken back.
permutation a_p b_q a_commit b_show c_commit
permutation a_p b_q a_rollback b_show c_commit
permutation a_save a_p b_q a_undo b_show a_commit c_commit
permutation b_p c_delete b_q c_commit b_show a_commit

# Views are locked in one order, whatever the order of the rows.
permutation a_p b_r_q a_r a_commit b_show c_commit
permutation a_p_r b_r_q a_commit b_show c_commit

# The same quad twice is one quad, and an insert outlives a delete that it waited for.
permutation b_q a_p b_p a_commit b_count b_show c_commit
permutation b_q a_p b_p a_rollback b_count b_show c_commit
permutation b_q b_p c_delete b_p c_commit b_count b_show a_commit
