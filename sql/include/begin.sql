\set ECHO none
-- Gives a suite a fresh installation in a schema of its own, and the prefix ":".
SET client_min_messages = warning;
DROP SCHEMA IF EXISTS suite CASCADE;
CREATE SCHEMA suite;
SET search_path = suite;
CREATE EXTENSION incsparql SCHEMA suite;
INSERT INTO sparql_prefixes VALUES ('', 'x:');
RESET client_min_messages;
\pset null NULL
\set ECHO all
