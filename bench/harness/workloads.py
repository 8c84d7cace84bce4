"""The eight views, each with one-quad writes that change it."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from harness.data import Department
from harness.databases import Store
from harness.session import Session
from lubm import UB, Quad, integer, ub

PROLOGUE = f"PREFIX ub: <{UB}> "
ENROLMENTS = "SELECT ?course (COUNT(*) AS ?n) { ?student ub:takesCourse ?course } GROUP BY ?course"
TOP_TEN = ENROLMENTS + " ORDER BY DESC(?n) ?course LIMIT 10"

# Enough for all rounds, so that no quad is written twice unless the store is tiny.
WRITES = 2500

Writes = Callable[[Session, Store], list[Quad]]


@dataclass(frozen=True)
class Workload:
    name: str
    title: str
    select: str
    # Any run of these quads changes the view at each step, when inserted in order and
    # then deleted in reverse.
    writes: Writes
    target: float = 2

    @property
    def query(self) -> str:
        return PROLOGUE + self.select


def scattered(candidates: Callable[[Department], Iterator[Quad]]) -> Writes:
    """Draws writes from all over the store."""
    def writes(session: Session, store: Store) -> list[Quad]:
        quads = [quad for department in store.sample() for quad in candidates(department)]
        return random.Random(0).sample(quads, min(WRITES, len(quads)))
    return writes


@scattered
def second_memberships(department: Department) -> Iterator[Quad]:
    for student in department.instances("GraduateStudent"):
        yield student, ub("memberOf"), department.member("ResearchGroup0"), department.graph


@scattered
def advisors_courses(department: Department) -> Iterator[Quad]:
    for student in department.instances("GraduateStudent"):
        for course in department.values(department.values(student, "advisor")[0], "teacherOf"):
            if course not in department.values(student, "takesCourse"):
                yield student, ub("takesCourse"), course, department.graph


@scattered
def first_advisors(department: Department) -> Iterator[Quad]:
    for student in department.instances("UndergraduateStudent"):
        if not department.values(student, "advisor"):
            yield student, ub("advisor"), department.member("FullProfessor0"), department.graph


@scattered
def new_groups(department: Department) -> Iterator[Quad]:
    for number, group in enumerate(department.instances("ResearchGroup") * 10):
        yield department.member(f"Team{number}"), ub("subOrganizationOf"), group, department.graph


def record_ages(session: Session, store: Store) -> list[Quad]:
    return [(student, ub("age"), integer(100 + number), graph)
            for number, (student, _, _, graph) in enumerate(second_memberships(session, store))]


def top_courses(session: Session) -> list[str]:
    return session.column("SELECT * FROM sparql_table($1) AS t(course rdfterm)", PROLOGUE + TOP_TEN)


def top_enrolments(session: Session, store: Store) -> list[Quad]:
    """The top courses are undergraduates', so no graduate takes them yet."""
    courses = top_courses(session)
    return [(student, ub("takesCourse"), courses[number % len(courses)], graph)
            for number, (student, _, _, graph) in enumerate(second_memberships(session, store))]


WORKLOADS = {workload.name: workload for workload in (
    Workload("star", "star join",
             "SELECT ?student ?department ?email { ?student a ub:GraduateStudent ; "
             "ub:memberOf ?department ; ub:emailAddress ?email }", second_memberships),
    Workload("triangle", "triangle",
             "SELECT ?student ?teacher ?course { ?student ub:advisor ?teacher . "
             "?teacher ub:teacherOf ?course . ?student ub:takesCourse ?course }", advisors_courses),
    Workload("optional", "OPTIONAL",
             "SELECT ?student ?teacher { ?student a ub:UndergraduateStudent "
             "OPTIONAL { ?student ub:advisor ?teacher } }", first_advisors),
    Workload("not_exists", "NOT EXISTS",
             "SELECT ?student { ?student a ub:UndergraduateStudent "
             "FILTER NOT EXISTS { ?student ub:advisor ?teacher } }", first_advisors),
    Workload("count", "grouped COUNT", ENROLMENTS, advisors_courses),
    Workload("max", "grouped MAX",
             "SELECT ?department (MAX(?age) AS ?oldest) { ?student ub:memberOf ?department ; "
             "ub:age ?age } GROUP BY ?department", record_ages),
    Workload("top", "top 10", TOP_TEN, top_enrolments, target=3),
    Workload("path", "`+` path",
             "SELECT ?part ?whole { ?part ub:subOrganizationOf+ ?whole }", new_groups, target=3),
)}


def class_list(course: str) -> str:
    """One of a family of views that differ only in a constant."""
    return PROLOGUE + (f"SELECT ?student ?email {{ ?student ub:takesCourse {course} ; "
                       "ub:emailAddress ?email }")


def enrolments(session: Session, store: Store, course: str) -> list[Quad]:
    """Graduates take a course, which must be one for undergraduates."""
    return [(student, ub("takesCourse"), course, graph)
            for student, _, _, graph in second_memberships(session, store)]
