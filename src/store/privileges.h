/* The checks that SQL would make, for code that reads tables directly. */
#ifndef INCSPARQL_STORE_PRIVILEGES_H
#define INCSPARQL_STORE_PRIVILEGES_H

/* Whether the role may select every column, with no row security in the way. */
extern bool is_readable_by(Oid relation, Oid role);

/* Raises 42501 unless that holds for the current user. */
extern void check_readable(Oid relation);

#endif
