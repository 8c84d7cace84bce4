-- The type rdfterm and its operators

CREATE TYPE rdfterm;

CREATE FUNCTION rdfterm_in(cstring) RETURNS rdfterm
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION rdfterm_out(rdfterm) RETURNS cstring
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION rdfterm_recv(internal) RETURNS rdfterm
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION rdfterm_send(rdfterm) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;

CREATE TYPE rdfterm (
	INPUT = rdfterm_in, OUTPUT = rdfterm_out, RECEIVE = rdfterm_recv, SEND = rdfterm_send,
	INTERNALLENGTH = VARIABLE, STORAGE = extended
);
COMMENT ON TYPE rdfterm IS 'an IRI, literal or blank node';

CREATE FUNCTION rdfterm_eq(rdfterm, rdfterm) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION rdfterm_ne(rdfterm, rdfterm) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION rdfterm_lt(rdfterm, rdfterm) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION rdfterm_le(rdfterm, rdfterm) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION rdfterm_gt(rdfterm, rdfterm) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION rdfterm_ge(rdfterm, rdfterm) RETURNS boolean
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION rdfterm_cmp(rdfterm, rdfterm) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;
CREATE FUNCTION rdfterm_sortsupport(internal) RETURNS void
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
CREATE FUNCTION rdfterm_sort_key(term rdfterm, descending boolean = false) RETURNS bytea
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE;
-- Without statistics, this cost is what makes the planner prefer the index with the most hashes.
CREATE FUNCTION rdfterm_hash(rdfterm) RETURNS integer
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF COST 25;
CREATE FUNCTION rdfterm_hash_extended(rdfterm, bigint) RETURNS bigint
	AS 'MODULE_PATHNAME' LANGUAGE C IMMUTABLE STRICT PARALLEL SAFE LEAKPROOF;

CREATE OPERATOR = (
	LEFTARG = rdfterm, RIGHTARG = rdfterm, FUNCTION = rdfterm_eq,
	COMMUTATOR = =, NEGATOR = <>, RESTRICT = eqsel, JOIN = eqjoinsel, HASHES, MERGES
);
CREATE OPERATOR <> (
	LEFTARG = rdfterm, RIGHTARG = rdfterm, FUNCTION = rdfterm_ne,
	COMMUTATOR = <>, NEGATOR = =, RESTRICT = neqsel, JOIN = neqjoinsel
);
CREATE OPERATOR < (
	LEFTARG = rdfterm, RIGHTARG = rdfterm, FUNCTION = rdfterm_lt,
	COMMUTATOR = >, NEGATOR = >=, RESTRICT = scalarltsel, JOIN = scalarltjoinsel
);
CREATE OPERATOR <= (
	LEFTARG = rdfterm, RIGHTARG = rdfterm, FUNCTION = rdfterm_le,
	COMMUTATOR = >=, NEGATOR = >, RESTRICT = scalarlesel, JOIN = scalarlejoinsel
);
CREATE OPERATOR > (
	LEFTARG = rdfterm, RIGHTARG = rdfterm, FUNCTION = rdfterm_gt,
	COMMUTATOR = <, NEGATOR = <=, RESTRICT = scalargtsel, JOIN = scalargtjoinsel
);
CREATE OPERATOR >= (
	LEFTARG = rdfterm, RIGHTARG = rdfterm, FUNCTION = rdfterm_ge,
	COMMUTATOR = <=, NEGATOR = <, RESTRICT = scalargesel, JOIN = scalargejoinsel
);

CREATE OPERATOR CLASS rdfterm_ops DEFAULT FOR TYPE rdfterm USING btree AS
	OPERATOR 1 <, OPERATOR 2 <=, OPERATOR 3 =, OPERATOR 4 >=, OPERATOR 5 >,
	FUNCTION 1 rdfterm_cmp(rdfterm, rdfterm),
	FUNCTION 2 rdfterm_sortsupport(internal),
	FUNCTION 4 pg_catalog.btequalimage(oid);

CREATE OPERATOR CLASS rdfterm_ops DEFAULT FOR TYPE rdfterm USING hash AS
	OPERATOR 1 =,
	FUNCTION 1 rdfterm_hash(rdfterm),
	FUNCTION 2 rdfterm_hash_extended(rdfterm, bigint);

