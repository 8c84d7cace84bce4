/* The checks that SQL would make, for code that reads tables directly. */
#ifndef INCSPARQL_STORE_PRIVILEGES_H
#define INCSPARQL_STORE_PRIVILEGES_H

#include "nodes/parsenodes.h"

/* Whether the role may select every column, with no row security in the way. */
extern bool is_readable_by(Oid relation, Oid role);

/* Raises 42501 unless that holds for the current user. */
extern void check_readable(Oid relation);

/* Raises 42501 unless the current user has ACL_INSERT or ACL_DELETE. */
extern void check_writable(Oid relation, AclMode privilege);

#endif
