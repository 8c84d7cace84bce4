"""A named graph of 50 quads that arrives or leaves in one statement, and changes all the views."""

import contextlib

from harness.context import Bench
from harness.data import Department
from harness.report import Comparison, at_most
from harness.timing import ROUNDS, Parameters, Writer, interleave
from harness.views import attached
from harness.workloads import top_courses
from lubm import TYPE, Triple, integer, ub

QUADS = 50
BATCH = 5


class GraphWriter(Writer):
    """A write is the graph's name and then the terms of its triples."""

    insert_sql = "INSERT INTO quads VALUES " + ", ".join(
        f"(${n}, ${n + 1}, ${n + 2}, $1)" for n in range(2, 3 * QUADS, 3))
    delete_sql = "DELETE FROM quads WHERE graph = $1"
    rows_a_write = QUADS

    def delete(self, write: Parameters) -> float:
        return super().delete(write[:1])


def intake(department: Department, number: int, top_course: str) -> list[str]:
    """Six new students and a research group."""
    group = department.member(f"Intake{number}")
    triples: list[Triple] = [(group, TYPE, ub("ResearchGroup")),
                             (group, ub("subOrganizationOf"), department.iri)]
    for index, kind in enumerate(["GraduateStudent", "UndergraduateStudent"] * 3):
        student = department.member(f"Intake{number}Student{index}")
        teacher = department.member(f"FullProfessor{index}")
        courses = department.values(teacher, "teacherOf")
        values = [("name", f'"Student{index}"'), ("memberOf", department.iri),
                  ("emailAddress", f'"Student{index}@Intake{number}.edu"'),
                  ("age", integer(100 + number if index == 0 else 20 + index)),
                  ("takesCourse", courses[-1]),
                  ("takesCourse", top_course if index == 1 else courses[0]),
                  ("advisor", teacher) if kind == "GraduateStudent" else ("telephone", '"555"')]
        triples += [(student, TYPE, ub(kind)), *((student, ub(p), o) for p, o in values)]
    return [f"<http://lubm.example/intake{number}>", *(term for t in triples for term in t)]


def run(bench: Bench) -> None:
    sample, courses = bench.store.sample(), top_courses(bench.bare)
    graphs = [intake(sample[number % len(sample)], number, courses[number % len(courses)])
              for number in range((ROUNDS + 1) * BATCH)]
    with contextlib.ExitStack() as stack:
        views = [stack.enter_context(attached(bench.maintained, workload.name, workload.query))
                 for workload in bench.workloads()]
        maintained = GraphWriter(bench.maintained, graphs, views, BATCH)
        bare = GraphWriter(bench.bare, graphs, batch=BATCH)
        interleave(maintained, bare)
    with Comparison(f"A named graph of {QUADS} quads", "maintained", "bare") as table:
        table.compare_writes(f"under {len(views)} views", maintained, bare, at_most(3))
