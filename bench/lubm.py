"""Generates data with the vocabulary, IRIs and proportions of the Lehigh University Benchmark.

Each department is one named graph. Beyond LUBM, every person has an integer ub:age, and
research groups nest, which makes ub:subOrganizationOf a hierarchy of several levels.
As a program, it prints N-Quads for the number of universities in its argument.
"""

import random
import sys
from collections.abc import Iterator

Triple = tuple[str, str, str]
Quad = tuple[str, str, str, str]

UB = "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#"
TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"

# LUBM draws 15 to 25. A fixed number keeps the size proportional to the universities.
DEPARTMENTS = 18
AWARDING_UNIVERSITIES = 1000

# For each rank, the least and most members in a department, and publications by a member.
RANKS = {
    "FullProfessor": ((7, 10), (15, 20)),
    "AssociateProfessor": ((10, 14), (10, 18)),
    "AssistantProfessor": ((8, 11), (5, 10)),
    "Lecturer": ((5, 7), (0, 5)),
}


def ub(name: str) -> str:
    return f"<{UB}{name}>"


def integer(value: int) -> str:
    return f'"{value}"^^<http://www.w3.org/2001/XMLSchema#integer>'


def university_iri(university: int) -> str:
    return f"<http://www.University{university}.edu>"


def department_iri(university: int, department: int) -> str:
    return f"<http://www.Department{department}.University{university}.edu>"


def member_iri(university: int, department: int, name: str) -> str:
    """The IRI of a person, course or group, such as FullProfessor0."""
    return f"<http://www.Department{department}.University{university}.edu/{name}>"


def graph_iri(university: int, department: int) -> str:
    return f"<http://lubm.example/University{university}_{department}>"


class _Department:
    def __init__(self, university: int, number: int, seed: int) -> None:
        self.university = university
        self.number = number
        self.iri = department_iri(university, number)
        self.random = random.Random(f"{seed} {university} {number}")
        self.triples: list[Triple] = []
        self.faculty = 0
        self.professors: list[str] = []
        self.publications: list[str] = []
        self.courses: dict[str, list[str]] = {"Course": [], "GraduateCourse": []}
        self.known_universities: set[int] = set()

    def generate(self) -> list[Triple]:
        if self.number == 0:
            self.add(self.mention_university(self.university), "name",
                     f'"University{self.university}"')
        self.triples.append((self.iri, TYPE, ub("Department")))
        self.add(self.iri, "name", f'"Department{self.number}"')
        self.add(self.iri, "subOrganizationOf", university_iri(self.university))
        for rank, (members, publications) in RANKS.items():
            for index in range(self.random.randint(*members)):
                self.add_teacher(rank, index, self.random.randint(*publications))
        self.add(self.professors[0], "headOf", self.iri)
        for index in range(self.random.randint(8 * self.faculty, 14 * self.faculty)):
            self.add_undergraduate(index)
        for index in range(self.random.randint(3 * self.faculty, 4 * self.faculty)):
            self.add_graduate(index)
        self.add_research_groups()
        return self.triples

    def add(self, subject: str, name: str, value: str) -> None:
        self.triples.append((subject, ub(name), value))

    def add_named(self, kind: str, index: int, within: str = "") -> str:
        iri = f"{(within or self.iri)[:-1]}/{kind}{index}>"
        self.triples.append((iri, TYPE, ub(kind)))
        self.add(iri, "name", f'"{kind}{index}"')
        return iri

    def add_person(self, kind: str, index: int, youngest: int, oldest: int) -> str:
        person = self.add_named(kind, index)
        self.add(person, "emailAddress",
                 f'"{kind}{index}@Department{self.number}.University{self.university}.edu"')
        self.add(person, "telephone", '"xxx-xxx-xxxx"')
        self.add(person, "age", integer(self.random.randint(youngest, oldest)))
        return person

    def mention_university(self, university: int) -> str:
        if university not in self.known_universities:
            self.known_universities.add(university)
            self.triples.append((university_iri(university), TYPE, ub("University")))
        return university_iri(university)

    def add_degree(self, person: str, degree: str) -> None:
        self.add(person, f"{degree}DegreeFrom",
                 self.mention_university(self.random.randrange(AWARDING_UNIVERSITIES)))

    def add_teacher(self, rank: str, index: int, publications: int) -> None:
        teacher = self.add_person(rank, index, 30, 70)
        self.faculty += 1
        self.add(teacher, "worksFor", self.iri)
        for degree in ("undergraduate", "masters", "doctoral"):
            self.add_degree(teacher, degree)
        for kind, courses in self.courses.items():
            for _ in range(self.random.randint(1, 2)):
                courses.append(self.add_named(kind, len(courses)))
                self.add(teacher, "teacherOf", courses[-1])
        if rank != "Lecturer":
            self.professors.append(teacher)
            self.add(teacher, "researchInterest", f'"Research{self.random.randrange(30)}"')
        for number in range(publications):
            self.publications.append(self.add_named("Publication", number, within=teacher))
            self.add(self.publications[-1], "publicationAuthor", teacher)

    def enrol(self, student: str, kind: str, least: int, most: int) -> None:
        self.add(student, "memberOf", self.iri)
        for course in self.random.sample(self.courses[kind], self.random.randint(least, most)):
            self.add(student, "takesCourse", course)

    def add_undergraduate(self, index: int) -> None:
        student = self.add_person("UndergraduateStudent", index, 17, 25)
        self.enrol(student, "Course", 2, 4)
        if self.random.random() < 0.2:
            self.add(student, "advisor", self.random.choice(self.professors))

    def add_graduate(self, index: int) -> None:
        student = self.add_person("GraduateStudent", index, 22, 45)
        self.enrol(student, "GraduateCourse", 1, 3)
        self.add_degree(student, "undergraduate")
        self.add(student, "advisor", self.random.choice(self.professors))
        for publication in self.random.sample(self.publications, self.random.randint(0, 5)):
            self.add(publication, "publicationAuthor", student)
        job = self.random.random()
        if job < 0.22:
            self.triples.append((student, TYPE, ub("TeachingAssistant")))
            self.add(student, "teachingAssistantOf", self.random.choice(self.courses["Course"]))
        elif job < 0.51:
            self.triples.append((student, TYPE, ub("ResearchAssistant")))

    def add_research_groups(self) -> None:
        organizations = [self.iri]
        for index in range(self.random.randint(10, 20)):
            group = member_iri(self.university, self.number, f"ResearchGroup{index}")
            self.triples.append((group, TYPE, ub("ResearchGroup")))
            self.add(group, "subOrganizationOf", organizations[index // 3])
            organizations.append(group)


def department_quads(university: int, department: int, seed: int = 0) -> list[Quad]:
    """One department's graph, which does not depend on how many others there are."""
    graph = graph_iri(university, department)
    return [(s, p, o, graph) for s, p, o in _Department(university, department, seed).generate()]


def quads(universities: int, seed: int = 0) -> Iterator[Quad]:
    """Yields about 130,000 distinct quads a university, as N-Triples terms."""
    for university in range(universities):
        for department in range(DEPARTMENTS):
            yield from department_quads(university, department, seed)


if __name__ == "__main__":
    sys.stdout.writelines(" ".join(quad) + " .\n" for quad in quads(int(sys.argv[1])))
