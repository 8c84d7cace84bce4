-- Watching DDL on quads and on views. This comes last, so that it does not watch this script.

CREATE FUNCTION incsparql_table_altered(oid, has_new_trigger boolean) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
CREATE FUNCTION incsparql_table_rewritten(oid) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
CREATE FUNCTION incsparql_table_dropped(oid) RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C STRICT;
CREATE FUNCTION incsparql_privileges_granted() RETURNS void AS 'MODULE_PATHNAME' LANGUAGE C;

CREATE FUNCTION incsparql_watch_ddl() RETURNS event_trigger
	LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
	IF TG_EVENT = 'table_rewrite' THEN
		-- Reason 4 is a column's new type or USING expression.
		IF pg_event_trigger_table_rewrite_reason() & 4 <> 0 THEN
			PERFORM @extschema@.incsparql_table_rewritten(pg_event_trigger_table_rewrite_oid());
		END IF;
	ELSIF TG_EVENT = 'sql_drop' THEN
		PERFORM @extschema@.incsparql_table_dropped(changed),
			@extschema@.incsparql_table_altered(changed, false)
		FROM (
			SELECT DISTINCT CASE WHEN object_type = 'trigger'
				THEN to_regclass(format('%I.%I', address_names[1], address_names[2]))
				ELSE objid END::oid AS changed
			FROM pg_event_trigger_dropped_objects()
			WHERE object_type IN ('table', 'trigger', 'index') AND NOT is_temporary
		) AS tables;
	ELSIF TG_TAG = 'GRANT' THEN
		PERFORM @extschema@.incsparql_privileges_granted();
	ELSE
		PERFORM @extschema@.incsparql_table_altered(changed, bool_or(is_definition))
		FROM pg_event_trigger_ddl_commands() AS command,
			LATERAL (
				SELECT objid, false WHERE classid = 'pg_class'::regclass
				UNION ALL
				SELECT inhparent, false FROM pg_inherits WHERE inhrelid = objid
				UNION ALL
				SELECT inhrelid, false FROM pg_inherits
				WHERE inhparent = objid AND TG_TAG = 'ALTER TABLE'
				UNION ALL
				SELECT tgrelid, tgnargs > 0 AND tgfoid = '@extschema@.incsparql_view'::regproc
				FROM pg_trigger WHERE classid = 'pg_trigger'::regclass AND oid = objid
			) AS tables (changed, is_definition)
		WHERE NOT in_extension
		GROUP BY changed;
	END IF;
END
$$;

REVOKE ALL ON FUNCTION incsparql_table_altered, incsparql_table_rewritten, incsparql_table_dropped,
	incsparql_privileges_granted, incsparql_watch_ddl FROM PUBLIC;

CREATE EVENT TRIGGER incsparql_altered ON ddl_command_end
	WHEN TAG IN ('CREATE TABLE', 'ALTER TABLE', 'CREATE FOREIGN TABLE', 'ALTER FOREIGN TABLE',
		'ALTER INDEX', 'CREATE TRIGGER', 'ALTER TRIGGER', 'GRANT')
	EXECUTE FUNCTION incsparql_watch_ddl();
CREATE EVENT TRIGGER incsparql_rewritten ON table_rewrite EXECUTE FUNCTION incsparql_watch_ddl();
CREATE EVENT TRIGGER incsparql_dropped ON sql_drop EXECUTE FUNCTION incsparql_watch_ddl();
ALTER EVENT TRIGGER incsparql_altered ENABLE ALWAYS;
ALTER EVENT TRIGGER incsparql_rewritten ENABLE ALWAYS;
ALTER EVENT TRIGGER incsparql_dropped ENABLE ALWAYS;
