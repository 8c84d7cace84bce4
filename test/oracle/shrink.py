"""Reduces a failure to a small script that still shows it."""

import dataclasses
import time
from typing import Optional

import psycopg2

from support import connect

from .compare import describe, from_json, same_order, same_rows
from .evaluate import TooCostly, answer, ordered_answer
from .graphs import Store
from .tree import (Aggregate, Ask, Call, Construct, Graph, Group, LeftJoin, Minus, Path, Query,
                   Select, Union, has_unordered_slice, walk)
from .values import Unspecified
from .writes import Write, insertion, quote

SECONDS = 15
OPTIONAL_FIELDS = {"modifier", "limit", "offset", "values"}


def ad_hoc_rows(db, query):
    if isinstance(query.form, Ask):
        return from_json([{"result": db.value("SELECT sparql_ask(%s)", str(query))}])
    if isinstance(query.form, Construct):
        return from_json(db.column("SELECT to_json(t) FROM sparql_construct(%s) t", str(query)))
    return db.solutions(str(query))


@dataclasses.dataclass(frozen=True)
class Case:
    """A view over some quads and one write, or without `creation` an ad hoc query."""

    query: Query
    default_graph: str
    quads: frozenset
    settings: str
    creation: Optional[str] = None
    write: Optional[Write] = None

    def steps(self):
        steps = [insertion(sorted(self.quads, key=str))] if self.quads else []
        steps.append(Write(self.settings, None))
        if self.creation is None:
            return [*steps, Write(f"SET incsparql.default_graph = '{self.default_graph}'", None)]
        steps.append(Write(f"SELECT sparql_view_create('v', {quote(str(self.query))}, "
                           f"{self.creation})", None))
        if self.write:
            steps.append(self.write)
        if "deferred" in self.creation:
            steps.append(Write("SELECT sparql_view_refresh('v')", None))
        return steps

    def fault(self, db):
        """The kind of fault and its description, or None."""
        try:
            store = Store(self.write.effect(self.quads) if self.write else self.quads)
            expected = answer(self.query, store, self.default_graph, 10 ** 5)
        except (Unspecified, TooCostly):
            return None
        try:
            db.execute("DROP TABLE IF EXISTS v; DELETE FROM quads")
            for step in self.steps():
                step.run(db)
            if self.creation is not None:
                rows = from_json(db.column("SELECT to_json(v.*) FROM v"))
                right = same_rows(rows, expected)
            else:
                rows = ad_hoc_rows(db, self.query)
                right = has_unordered_slice(self.query) or same_order(
                    rows, ordered_answer(self.query, store, self.default_graph))
        except psycopg2.Error as error:
            return (error.pgcode, error.diag.message_primary), str(error)
        return None if right else ("rows", f"got:{describe(rows)}\nexpected:{describe(expected)}")

    def smaller(self):
        if self.write:
            yield dataclasses.replace(self, write=None)
        for query in simplifications(self.query):
            if all(part.columns or not (part.sliced or part.group_by or part.having)
                   for part in walk(query) if isinstance(part, Select)):
                yield dataclasses.replace(self, query=query)
        for quad in sorted(self.quads, key=str):
            yield dataclasses.replace(self, quads=self.quads - {quad})

    def __str__(self):
        last = f"-- ad hoc: {self.query}" if self.creation is None else "TABLE v;"
        return "\n".join([*map(str, self.steps()), last])


def _replacements(part):
    """What may stand in a node's place."""
    match part:
        case Call(_, arguments):
            return arguments
        case Path(operator, operands) if operator != "!":
            return operands
        case Union(groups):
            return groups
        case Graph(_, group) | LeftJoin(group) | Minus(group):
            return [group]
        case Group((Group() as inner,)):
            return [inner]
        case Aggregate(distinct=True):
            return [dataclasses.replace(part, distinct=False)]
        case Query(Select(where=where) | Ask(where) | Construct(where=where), dataset):
            inner = [Query(sub, dataset) for sub in walk(where) if isinstance(sub, Select)]
            plain = Query(Select((), where), dataset)
            return inner + [plain] * (plain != part)
    return []


def simplifications(part):
    """Every tree that is one step simpler."""
    yield from _replacements(part)
    if not dataclasses.is_dataclass(part):
        return
    for name, field in vars(part).items():
        variants = simplifications(field)
        if isinstance(field, tuple):
            variants = _tuple_simplifications(field, name)
        elif name in OPTIONAL_FIELDS and field is not None:
            variants = [None]
        for variant in variants:
            yield dataclasses.replace(part, **{name: variant})


def _tuple_simplifications(items, name):
    for position, item in enumerate(items):
        if name not in ("arguments", "operands", "variables", "groups"):
            yield items[:position] + items[position + 1:]
    for position, item in enumerate(items):
        variants = [item.where] if isinstance(item, Select) else []
        for variant in [*variants, *simplifications(item)]:
            yield (*items[:position], variant, *items[position + 1:])


def reconnect(database):
    """Connects, waiting for the server to recover if a backend has crashed."""
    for _ in range(300):
        try:
            return connect(database)
        except psycopg2.OperationalError:
            time.sleep(0.1)
    return connect(database)


def shrunk(cases, database):
    """Describes a small form of the first case that fails by itself, or returns None."""
    db = reconnect(database)

    def fault_of(case):
        nonlocal db
        if db.closed:
            db = reconnect(database)
        return case.fault(db)

    try:
        case, fault = next(((case, fault) for case in cases if (fault := fault_of(case))),
                           (None, None))
        deadline = time.monotonic() + SECONDS
        progress = fault is not None
        while progress and time.monotonic() < deadline:
            progress = False
            for candidate in case.smaller():
                found = fault_of(candidate) if time.monotonic() < deadline else None
                if found and found[0] == fault[0]:
                    case, fault, progress = candidate, found, True
                    break
        return fault and f"{case}\n{fault[1]}"
    finally:
        db.close()
