# A feed's versions follow commit order, and trimming holds up no writer.

setup
{
	CREATE EXTENSION incsparql;
	INSERT INTO sparql_prefixes VALUES ('', 'x:');
	DO $$ BEGIN
		PERFORM sparql_view_create('objects',
			E'SELECT ?o \x7b ?s :p ?o \x7d', changes => true);
	END $$;
}

teardown
{
	SET client_min_messages = warning;
	DROP TABLE IF EXISTS objects;
	DROP EXTENSION incsparql CASCADE;
}

session a
step a_begin { BEGIN; }
step a_write { INSERT INTO quads VALUES ('<x:1>', '<x:p>', '<x:a>'); }
step a_trim { SELECT sparql_view_trim('objects', 100); }
step a_commit { COMMIT; }
step a_rollback { ROLLBACK; }

session b
step b_write { INSERT INTO quads VALUES ('<x:1>', '<x:p>', '<x:b>'); }
step b_trim { SELECT sparql_view_trim('objects', 100); }

session c
step c_read { SELECT * FROM sparql_view_changes('objects'); }
step c_read_on { SELECT * FROM sparql_view_changes('objects', 2); }

permutation a_begin a_write b_write c_read a_commit c_read
permutation a_begin a_write b_write a_rollback c_read
permutation a_write a_begin a_trim b_write c_read a_commit c_read c_read_on
permutation b_write a_begin a_write b_trim a_commit c_read_on
permutation b_write a_begin a_trim b_trim a_commit c_read_on
