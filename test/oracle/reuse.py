"""Compares a query's answers with incsparql.use_views on and off."""

import json
import re

from support import canonical, same_solutions

from .compare import describe, from_json
from .tree import Ask, Construct


def view_read(db, text):
    """The line of the plan that reads a view, or None."""
    found = re.search(r"^ +(View .*)", db.value("SELECT sparql_explain(%s)", text), re.MULTILINE)
    return found and found[1]


def rows_of(db, query, bindings):
    arguments = str(query), bindings and json.dumps(bindings)
    if isinstance(query.form, Ask):
        return from_json([{"result": db.value("SELECT sparql_ask(%s, %s)", *arguments)}])
    if isinstance(query.form, Construct):
        return from_json(db.column("SELECT to_json(t) FROM sparql_construct(%s, %s) t", *arguments))
    return [{name: canonical(term) for name, term in solution.items()}
            for solution in db.column("SELECT sparql(%s, %s)", *arguments)]


def view_scans(db):
    """How often views have been read. The count is steady only within a transaction."""
    return db.value("""SELECT coalesce(sum(pg_stat_get_xact_numscans(relation)), 0) FROM (
        SELECT view::oid FROM sparql_views UNION ALL
        SELECT indexrelid FROM sparql_views JOIN pg_index ON indrelid = view) t(relation)""")


def difference(db, query, bindings=None):
    """A report if the setting changes the answer, or None. Leaves the setting on."""
    db.execute("SET incsparql.use_views = off")
    off = rows_of(db, query, bindings)
    db.execute("SET incsparql.use_views = on")
    on = rows_of(db, query, bindings)
    ordered = getattr(query.form, "order_by", ()) or getattr(query.form, "sliced", False)
    if on == off or not ordered and same_solutions(on, off):
        return None
    return (f"{query}\nwith bindings {bindings} and use_views on:{describe(on)}\n"
            f"off:{describe(off)}")
