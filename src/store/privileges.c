#include "postgres.h"

#include "miscadmin.h"
#include "store/privileges.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

static bool
has_privilege(Oid relation, Oid role, AclMode privilege)
{
	return pg_class_aclcheck(relation, role, privilege) == ACLCHECK_OK ||
	       (privilege != ACL_DELETE &&
	        pg_attribute_aclcheck_all(relation, role, privilege, ACLMASK_ALL) == ACLCHECK_OK);
}

static void
check_privilege(Oid relation, AclMode privilege, const char *name)
{
	if (!has_privilege(relation, GetUserId(), privilege))
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		                errmsg("permission denied for table %s", get_rel_name(relation)),
		                errdetail("This needs the %s privilege on it.", name)));
}

bool
is_readable_by(Oid relation, Oid role)
{
	return has_privilege(relation, role, ACL_SELECT) &&
	       check_enable_rls(relation, role, true) != RLS_ENABLED;
}

void
check_readable(Oid relation)
{
	check_privilege(relation, ACL_SELECT, "SELECT");
	if (check_enable_rls(relation, GetUserId(), true) == RLS_ENABLED)
		ereport(
		    ERROR,
		    (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		     errmsg("row security on table %s applies to this role", get_rel_name(relation)),
		     errdetail(
		         "incsparql cannot apply policies, so it needs a role that is exempt from them.")));
}

void
check_writable(Oid relation, AclMode privilege)
{
	check_privilege(relation, privilege, privilege == ACL_INSERT ? "INSERT" : "DELETE");
}
