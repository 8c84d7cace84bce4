"""Stores of any number of departments, as quads and as files."""

import functools
import os
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import lubm
from lubm import Quad

SAMPLED_DEPARTMENTS = 180


def quads(departments: range) -> Iterator[Quad]:
    """Departments are numbered on from one university to the next."""
    for number in departments:
        yield from lubm.department_quads(*divmod(number, lubm.DEPARTMENTS))


def write_file(departments: range, extension: str) -> Path:
    """Writes N-Quads for "nq" and COPY's text format for "tsv", where the server can read."""
    name = f"departments-{departments.start}-{departments.stop}.{extension}"
    path = Path(os.environ["INCSPARQL_SCRATCH"]) / name
    separator, end = (" ", " .\n") if extension == "nq" else ("\t", "\n")
    with path.open("w", encoding="utf-8") as file:
        file.writelines(separator.join(quad) + end for quad in quads(departments))
    path.chmod(0o644)
    return path


class Department:
    """What one department holds, for making up writes that fit it."""

    def __init__(self, number: int) -> None:
        place = divmod(number, lubm.DEPARTMENTS)
        self.iri = lubm.department_iri(*place)
        self.graph = lubm.graph_iri(*place)
        self._instances: dict[str, list[str]] = defaultdict(list)
        self._values: dict[tuple[str, str], list[str]] = defaultdict(list)
        wanted = {lubm.ub(name) for name in ("advisor", "takesCourse", "teacherOf")}
        for subject, predicate, value, _ in lubm.department_quads(*place):
            if predicate == lubm.TYPE:
                self._instances[value].append(subject)
            elif predicate in wanted:
                self._values[subject, predicate].append(value)

    def instances(self, kind: str) -> list[str]:
        return self._instances[lubm.ub(kind)]

    def values(self, subject: str, name: str) -> list[str]:
        return self._values.get((subject, lubm.ub(name)), [])

    def member(self, name: str) -> str:
        return f"{self.iri[:-1]}/{name}>"


@functools.cache
def sample(departments: int) -> list[Department]:
    """Departments from all over a store of that many."""
    step = max(1, departments // SAMPLED_DEPARTMENTS)
    return [Department(number) for number in range(0, departments, step)]
