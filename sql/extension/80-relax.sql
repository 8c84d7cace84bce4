-- Ranked approximate answers

CREATE FUNCTION sparql_relax(query text, max_answers int DEFAULT 100, min_score float8 DEFAULT 0)
	RETURNS TABLE (score float8, solution jsonb, relaxations text[])
	AS 'MODULE_PATHNAME' LANGUAGE C STABLE STRICT ROWS 100;

