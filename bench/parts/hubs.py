"""Writes beside a course that has a million students, and beside ordinary courses."""

import random

from harness.context import Bench
from harness.databases import without_triggers
from harness.report import Comparison, at_most
from harness.session import Session
from harness.timing import Writer, interleave
from harness.views import attached
from harness.workloads import ENROLMENTS, PROLOGUE, WRITES
from lubm import Quad, ub

HUB = "<http://hub.example/course>"
GRAPH = "<http://hub.example/graph>"
OPTIONAL = "SELECT * { ?teacher ub:teacherOf ?course OPTIONAL { ?student ub:takesCourse ?course } }"
NOT_EXISTS = """SELECT * { ?teacher ub:teacherOf ?course
                           FILTER NOT EXISTS { ?student ub:takesCourse ?course } }"""
MAX = "SELECT ?course (MAX(?student) AS ?last) { ?student ub:takesCourse ?course } GROUP BY ?course"

# The view, the predicate that is written, and whether that changes the view.
CASES = {
    "OPTIONAL": (OPTIONAL, "takesCourse", True),
    "NOT EXISTS, inner pattern": (NOT_EXISTS, "takesCourse", False),
    "NOT EXISTS, outer pattern": (NOT_EXISTS, "teacherOf", False),
    "grouped COUNT": (ENROLMENTS, "takesCourse", True),
    "grouped MAX": (MAX, "takesCourse", True),
}


def add_hub(session: Session, matches: int) -> None:
    with without_triggers(session):
        session.execute("INSERT INTO quads VALUES ($1, $2, $3, $4)",
                        "<http://hub.example/teacher>", ub("teacherOf"), HUB, GRAPH)
        session.execute("""INSERT INTO quads SELECT rdf_iri('http://hub.example/student' || n),
                             $1::rdfterm, $2::rdfterm, $3::rdfterm
                           FROM generate_series(1, $4::integer) n""",
                        ub("takesCourse"), HUB, GRAPH, matches)
    session.execute("VACUUM ANALYZE quads")


def newcomers(predicate: str, courses: list[str]) -> list[Quad]:
    """Each sorts after all before it, so it is its course's new MAX."""
    return [(f"<urn:newcomer:{number:06}>", ub(predicate), course, GRAPH)
            for number, course in enumerate(courses)]


def run(bench: Bench) -> None:
    matches = bench.store.scaled(1_000_000)
    taken = [department.values(student, "takesCourse")[0] for department in bench.store.sample()
             for student in department.instances("UndergraduateStudent")]
    ordinary = random.Random(0).choices(taken, k=WRITES)
    with (Comparison(f"A hub of {matches:,} matches", "beside the hub", "elsewhere") as table,
          bench.store.copy("hub") as session):
        add_hub(session, matches)
        for title, (query, predicate, changing) in CASES.items():
            with attached(session, "hub", PROLOGUE + query) as view:
                beside, usual = (
                    Writer(session, newcomers(predicate, courses), [view], 20, changing)
                    for courses in ([HUB] * WRITES, ordinary))
                interleave(beside, usual, rounds=20)
            table.compare_writes(title, beside, usual, at_most(2))
