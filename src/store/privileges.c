#include "postgres.h"

#include "miscadmin.h"
#include "store/privileges.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

static bool
may_select(Oid relation, Oid role)
{
	return pg_class_aclcheck(relation, role, ACL_SELECT) == ACLCHECK_OK ||
	       pg_attribute_aclcheck_all(relation, role, ACL_SELECT, ACLMASK_ALL) == ACLCHECK_OK;
}

bool
is_readable_by(Oid relation, Oid role)
{
	return may_select(relation, role) && check_enable_rls(relation, role, true) != RLS_ENABLED;
}

void
check_readable(Oid relation)
{
	if (is_readable_by(relation, GetUserId()))
		return;
	if (!may_select(relation, GetUserId()))
		ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
		                errmsg("permission denied for table %s", get_rel_name(relation)),
		                errdetail("This needs the SELECT privilege on it.")));
	ereport(ERROR, (errcode(ERRCODE_INSUFFICIENT_PRIVILEGE),
	                errmsg("row security on table %s applies to this role", get_rel_name(relation)),
	                errdetail("incsparql cannot apply policies, so it needs a role that is exempt "
	                          "from them.")));
}
