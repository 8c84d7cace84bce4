"""A backend's peak memory for work that is far larger than work_mem."""

import re
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from pathlib import Path

import lubm
from harness import data
from harness.context import Bench
from harness.databases import Store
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


def watch_write(views: list[View], strategy: str, sql: str, *parameters: object) -> Usage:
    with Session(views[0].session.database) as session:
        session.execute(f"SET incsparql.strategy = {strategy}")
        usage = watch(session, sql, *parameters)
        for view in views:
            stats = View(session, view.name).stats()
            require(stats.rows > 0 and (strategy == "auto" or not stats.recomputed),
                    f"view {view.name} has {stats} under strategy {strategy}")
    for view in views:
        view.verify()
    return usage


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
    with (attached(session, "triangle", WORKLOADS["triangle"].query) as triangle,
          attached(session, "count", WORKLOADS["count"].query) as count):
        usages["incremental delete under two views"] = watch_write(
            [triangle, count], "incremental", "DELETE FROM quads WHERE graph = ANY ($1)",
            f"{{{graphs}}}")
        usages["load under two views"] = watch_write(
            [triangle, count], "auto", "SELECT rdf_load_file($1)", path)
    path.unlink()
    return usages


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
