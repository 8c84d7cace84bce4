\echo Use "CREATE EXTENSION incsparql" to load this file. \quit

DO $$
BEGIN
	IF pg_catalog.getdatabaseencoding() OPERATOR(pg_catalog.<>) 'UTF8' THEN
		RAISE feature_not_supported USING
			MESSAGE = 'incsparql needs a database with encoding UTF8',
			HINT = 'Create the database with ENCODING ''UTF8''.';
	END IF;
END
$$;

