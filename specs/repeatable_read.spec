# Under REPEATABLE READ, 40001 comes when it is needed and not otherwise.

setup
{
	CREATE EXTENSION incsparql;
	INSERT INTO sparql_prefixes VALUES ('', 'x:');
	DO $$ BEGIN
		PERFORM sparql_view_create('chain',
			E'SELECT ?a ?c \x7b ?a :p ?b . ?b :q ?c \x7d');
		PERFORM sparql_view_create('names',
			E'SELECT DISTINCT ?o \x7b ?s :name ?o \x7d', changes => true);
		PERFORM sparql_view_create('kinds',
			E'SELECT DISTINCT ?o \x7b ?s :kind ?o \x7d', changes => true);
	END $$;
}

teardown
{
	SET client_min_messages = warning;
	DROP TABLE IF EXISTS chain, names, kinds;
	DROP EXTENSION incsparql CASCADE;
}

session a
step a_begin { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM 1; END $$; }
step a_p { INSERT INTO quads VALUES ('<x:1>', '<x:p>', '<x:2>'); }
step a_name { INSERT INTO quads VALUES ('<x:1>', '<x:name>', '<x:n>'); }
step a_stray { INSERT INTO quads VALUES ('<x:7>', '<x:unused>', '<x:8>'); }
step a_stray_2 { INSERT INTO quads VALUES ('<x:8>', '<x:unused>', '<x:9>'); }
step a_name_2 { INSERT INTO quads VALUES ('<x:1>', '<x:name>', '<x:m>'); }
step a_show { TABLE chain; }
step a_commit { COMMIT; }

session b
step b_begin { BEGIN ISOLATION LEVEL REPEATABLE READ; DO $$ BEGIN PERFORM 1; END $$; }
step b_p { INSERT INTO quads VALUES ('<x:1>', '<x:p>', '<x:2>'); }
step b_q { INSERT INTO quads VALUES ('<x:2>', '<x:q>', '<x:3>'); }
step b_far { INSERT INTO quads VALUES ('<x:8>', '<x:q>', '<x:9>'); }
step b_unq { DELETE FROM quads WHERE predicate = '<x:q>'; }
step b_kind { INSERT INTO quads VALUES ('<x:1>', '<x:kind>', '<x:k>'); }
step b_name { INSERT INTO quads VALUES ('<x:2>', '<x:name>', '<x:n>'); }
step b_none { INSERT INTO quads VALUES ('<x:1>', '<x:unused>', '<x:2>'); }
step b_commit { COMMIT; }
step b_rollback { ROLLBACK; }

# No error: no view, different views with state and feeds, a change that the delta does not read,
# and a writer that gives up.
permutation a_begin b_begin a_stray b_none a_stray_2 a_commit b_commit
permutation a_begin b_begin a_name b_kind a_name_2 a_commit b_commit
permutation b_q a_begin b_far a_p a_show a_commit
permutation a_begin b_begin b_name a_name b_rollback a_commit

# Write skew: neither half of the join changes the view alone.
permutation a_begin b_q a_p a_commit
permutation a_begin b_begin b_q a_p b_commit a_commit
permutation b_q a_begin b_unq a_p a_commit

# The view has changed, if only in its counts.
permutation a_begin b_name a_name a_commit

# The snapshot could not see the quad that it has inserted.
permutation a_begin b_p a_p a_commit

# A reader keeps its view.
permutation b_p a_begin b_q a_show a_commit a_show
