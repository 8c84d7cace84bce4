/* Lets SQL's "subject = x", and the same for predicate and object, use the indexes on hashes. */
#include "postgres.h"

#include "catalog/pg_operator_d.h"
#include "catalog/pg_type_d.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "optimizer/optimizer.h"
#include "parser/parsetree.h"
#include "store/catalog.h"
#include "term/term.h"

static bool
is_hashed_column(const PlannerInfo *root, const Node *node)
{
	const Var *var = (const Var *) node;

	if (!IsA(node, Var) || var->varlevelsup != 0 || var->varattno < 1 ||
	    var->varattno > TRIPLE_WIDTH || var->varno > list_length(root->parse->rtable))
		return false;

	const RangeTblEntry *table = rt_fetch(var->varno, root->parse->rtable);

	return table->rtekind == RTE_RELATION && table->relid == own_relation(QUADS_TABLE);
}

/* The test of "x NOT IN (subquery)" must stay one operator to be hashed. */
static bool
involves_subquery_output(Node *node, void *unused)
{
	if (!node)
		return false;
	if (IsA(node, Param))
		return castNode(Param, node)->paramkind == PARAM_SUBLINK;
	return !IsA(node, SubLink) && expression_tree_walker(node, involves_subquery_output, NULL);
}

static Expr *
call(const char *name, Oid result, List *args)
{
	Oid types[] = {rdfterm_type(), rdfterm_type()};

	return (Expr *) makeFuncExpr(own_function(name, list_length(args), types), result, args,
	                             InvalidOid, InvalidOid, COERCE_EXPLICIT_CALL);
}

static Expr *
hash_of(Node *term)
{
	if (IsA(term, Const))
		return (Expr *) makeConst(
		    INT4OID, -1, InvalidOid, sizeof(int32),
		    Int32GetDatum((int32) term_from_datum(castNode(Const, term)->constvalue).hash), false,
		    true);
	return call("rdfterm_hash", INT4OID, list_make1(copyObjectImpl(term)));
}

/* a = b  becomes  rdfterm_hash(a) = rdfterm_hash(b) AND rdfterm_recheck(a, b) */
PG_FUNCTION_INFO_V1(rdfterm_eq_support);
Datum
rdfterm_eq_support(PG_FUNCTION_ARGS)
{
	const SupportRequestSimplify *request = (SupportRequestSimplify *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestSimplify) || !request->root || !request->root->parse)
		PG_RETURN_POINTER(NULL);

	List *args = request->fcall->args;

	if (!(is_hashed_column(request->root, linitial(args)) ||
	      is_hashed_column(request->root, lsecond(args))) ||
	    contain_volatile_functions((Node *) args) || involves_subquery_output((Node *) args, NULL))
		PG_RETURN_POINTER(NULL);

	Expr *hashes_equal = make_opclause(Int4EqualOperator, BOOLOID, false, hash_of(linitial(args)),
	                                   hash_of(lsecond(args)), InvalidOid, InvalidOid);

	set_opfuncid((OpExpr *) hashes_equal);
	PG_RETURN_POINTER(
	    make_andclause(list_make2(hashes_equal, call("rdfterm_recheck", BOOLOID, args))));
}

/* The comparison of hashes has already accounted for the rows that fail. */
PG_FUNCTION_INFO_V1(rdfterm_recheck_support);
Datum
rdfterm_recheck_support(PG_FUNCTION_ARGS)
{
	SupportRequestSelectivity *request = (SupportRequestSelectivity *) PG_GETARG_POINTER(0);

	if (!IsA(request, SupportRequestSelectivity))
		PG_RETURN_POINTER(NULL);
	request->selectivity = 1;
	PG_RETURN_POINTER(request);
}
