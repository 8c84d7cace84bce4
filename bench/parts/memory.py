"""A backend's peak memory for work that is far larger than work_mem."""

import contextlib
import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path

import lubm
from harness import data
from harness.context import Bench
from harness.databases import Store, temporary
from harness.report import Table, duration, figure
from harness.session import Session, require
from harness.views import View, attached
from harness.workloads import PROLOGUE, WORKLOADS

QUERIES = {
    "join": "SELECT ?x { ?x ub:takesCourse ?course . ?x ub:name ?name }",
    "sort": "SELECT ?x { ?x ub:name ?name } ORDER BY ?name ?x",
    "group": "SELECT ?x (COUNT(*) AS ?n) { ?x ub:name ?name } GROUP BY ?x",
}


@dataclass(frozen=True)
class Usage:
    rows: int
    seconds: float
    private_kb: int
    resident_kb: int


def status_kb(session: Session, field: str) -> int:
    match = re.search(rf"^{field}:\s*(\d+) kB", Path(f"/proc/{session.pid}/status").read_text(),
                      re.MULTILINE)
    return int(match[1]) if match else 0


def watch(session: Session, sql: str, *parameters: object) -> Usage:
    """The kernel's own peak, VmHWM, counts shared buffers too, so RssAnon is sampled."""
    idle = peak = status_kb(session, "RssAnon")
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(session.time, sql, *parameters)
        while wait([work], timeout=0.002).not_done:
            peak = max(peak, status_kb(session, "RssAnon"))
    seconds = work.result()
    rows = int(session.rows[0][0]) if session.rows else session.affected
    require(rows > 0, f"{sql} did nothing")
    return Usage(rows, seconds, peak - idle, status_kb(session, "VmHWM"))


@contextlib.contextmanager
def two_views(session: Session) -> Iterator[list[View]]:
    with (attached(session, "triangle", WORKLOADS["triangle"].query) as triangle,
          attached(session, "count", WORKLOADS["count"].query) as count):
        yield [triangle, count]


def watch_write(title: str, views: list[View], sql: str, *parameters: object) -> dict[str, Usage]:
    """Under PostgreSQL's default maintenance_work_mem, which bounds the change that is kept."""
    with Session(views[0].session.database) as session:
        session.execute("SET maintenance_work_mem = '64MB'")
        usage = watch(session, sql, *parameters)
        stats = [View(session, view.name).stats() for view in views]
        require(all(each.rows > 0 for each in stats), f"{title} left a view unchanged")
    for view in views:
        view.verify()
    return {f"{title}; {sum(each.recomputed for each in stats)} of 2 views recomputed": usage}


def measure_first_load(store: Store) -> dict[str, Usage]:
    path = data.write_file(range(store.departments), "nq")
    with temporary("first_load") as session:
        session.execute("CREATE EXTENSION incsparql")
        with two_views(session) as views:
            usages = watch_write("load it all anew", views, "SELECT rdf_load_file($1)", path)
    path.unlink()
    return usages


def measure(session: Session, store: Store) -> dict[str, Usage]:
    """Each piece of work gets a new backend. The last tenth of the store leaves and returns."""
    usages = {}
    for title, query in QUERIES.items():
        with Session(session.database) as reader:
            usages[title] = watch(reader, "SELECT count(*) FROM sparql_table($1) AS t(x rdfterm)",
                                  PROLOGUE + query)
    tenth = range(store.departments - store.tenth().departments, store.departments)
    graphs = ",".join(lubm.graph_iri(*divmod(number, lubm.DEPARTMENTS)) for number in tenth)
    path = data.write_file(tenth, "nq")
    with two_views(session) as views:
        usages |= watch_write("delete a tenth", views, "DELETE FROM quads WHERE graph = ANY ($1)",
                              f"{{{graphs}}}")
        usages |= watch_write("load a tenth", views, "SELECT rdf_load_file($1)", path)
    path.unlink()
    return usages | measure_first_load(store)


def report(session: Session, usages: dict[str, Usage]) -> None:
    work_mem_kb = session.number("SELECT setting FROM pg_settings WHERE name = 'work_mem'")
    with Table(f"Peak memory at {session.number('SELECT count(*) FROM quads'):,} quads", "work",
               "rows", "time", "growth of RssAnon", "to work_mem",
               "VmHWM, with shared buffers") as table:
        for title, usage in usages.items():
            table.add(title, f"{usage.rows:,}", duration(usage.seconds),
                      f"{figure(usage.private_kb / 1024)} MB",
                      figure(usage.private_kb / work_mem_kb),
                      f"{figure(usage.resident_kb / 1024)} MB")


def run(bench: Bench) -> None:
    with bench.store.copy("memory") as session:
        report(session, measure(session, bench.store))
