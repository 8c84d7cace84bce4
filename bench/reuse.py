"""Queries answered from suggested views, and what views cost a query that none of them answers.

By itself: scripts/with-server /usr/bin/python3 bench/reuse.py [UNIVERSITIES]
"""

import sys
from collections.abc import Sequence

import lubm
from harness.context import Bench
from harness.report import Comparison, at_least, at_most
from harness.session import Session, require
from harness.timing import on_one_processor, rotated

PROLOGUE = f"PREFIX ub: <{lubm.UB}> "
RUN = "SELECT sparql_results($1, 'tsv')"
SEEN = 3
ROUNDS = 5
VIEWS = 1000
CONNECTIONS = 11

TEMPLATES = {
    "busiest teachers": """SELECT ?teacher (COUNT(*) AS ?students) {
        ?teacher ub:worksFor DEPARTMENT ; ub:teacherOf ?course . ?student ub:takesCourse ?course }
        GROUP BY ?teacher ORDER BY DESC(?students) LIMIT 5""",
    "mean age by class": """SELECT ?class (AVG(?age) AS ?mean) {
        ?student ub:memberOf DEPARTMENT ; a ?class ; ub:age ?age } GROUP BY ?class""",
    "papers by advised students": """SELECT (COUNT(DISTINCT ?paper) AS ?papers) {
        ?teacher ub:worksFor DEPARTMENT . ?student ub:advisor ?teacher .
        ?paper ub:publicationAuthor ?student }""",
}


def reads_view(session: Session, query: str) -> bool:
    return " View " in session.column("SELECT sparql_explain($1)", query)[0]


def use_views(session: Session, on: bool) -> None:
    session.execute(f"SET incsparql.use_views = {on}")


def time_on_and_off(session: Session, queries: Sequence[str],
                    rounds: int) -> dict[bool, list[float]]:
    """One connection serves both, so that nothing but the setting differs."""
    seconds: dict[bool, list[float]] = {True: [], False: []}
    with on_one_processor([session]):
        for turn in range(rounds):
            answers: dict[bool, list[list[str]]] = {True: [], False: []}
            for on in rotated([True, False], turn):
                use_views(session, on)
                for query in queries:
                    seconds[on].append(session.time(RUN, query))
                    answers[on].append(sorted(session.rows[0][0].splitlines()))
            require(answers[True] == answers[False], "incsparql.use_views changes an answer")
            require(all(len(lines) > 1 for lines in answers[True]), "a query has no answer")
    use_views(session, True)
    return seconds


def compare_templates(bench: Bench, session: Session) -> None:
    with Comparison("Unseen queries of a template", "evaluated", "from the view") as table:
        for title, template in TEMPLATES.items():
            queries = [PROLOGUE + template.replace("DEPARTMENT", department.iri)
                       for department in bench.store.sample()[:SEEN + 30]]
            seen, unseen = queries[:SEEN], queries[SEEN:]
            placeholders = ", ".join(f"${number + 1}" for number in range(SEEN))
            suggested = session.execute(
                f"SELECT query, covers FROM sparql_view_suggest(ARRAY[{placeholders}])", *seen)
            require([covers for _, covers in suggested] == [str(SEEN)], f"no one view for {title}")
            session.execute("SELECT sparql_view_create('suggested', $1)", suggested[0][0])
            seconds = time_on_and_off(session, unseen, ROUNDS)
            require(all(reads_view(session, query) for query in unseen), "the view is not read")
            table.compare(title, seconds[False], seconds[True], at_least(20))
            session.execute("DROP TABLE suggested")


def class_list(course: str) -> str:
    return f"{PROLOGUE} SELECT * {{ ?student ub:takesCourse {course} ; ub:name ?name }}"


def first_queries(database: str, query: str) -> dict[bool, list[float]]:
    seconds: dict[bool, list[float]] = {True: [], False: []}
    for turn in range(CONNECTIONS):
        for on in rotated([True, False], turn):
            with Session(database) as session:
                use_views(session, on)
                seconds[on].append(session.time(RUN, query))
    return seconds


def compare_misses(bench: Bench, session: Session) -> None:
    departments = bench.store.sample()
    for number in range(VIEWS):
        course = departments[number % len(departments)].member(
            f"Course{number // len(departments)}")
        session.execute("SELECT sparql_view_create($1, $2)", f"class_{number}", class_list(course))
    misses = {
        "the views' shape, another constant":
            [class_list(department.member("GraduateCourse0")) for department in departments[:18]],
        "one triple, one answer":
            [f"{PROLOGUE} SELECT * {{ {department.iri} ub:name ?name }}"
             for department in departments[:18]],
    }
    with Comparison(f"A query that none of {VIEWS:,} views answers", "on", "off") as table:
        for title, queries in misses.items():
            seconds = time_on_and_off(session, queries, 60 * ROUNDS)
            require(not any(reads_view(session, query) for query in queries), "a view is read")
            table.compare(title, seconds[True], seconds[False], at_most(1.05))
        seconds = first_queries(session.database, queries[0])
        table.compare("a connection's first query", seconds[True], seconds[False])


def run(bench: Bench) -> None:
    with bench.store.copy("reuse") as session:
        compare_templates(bench, session)
        compare_misses(bench, session)


if __name__ == "__main__":
    with Bench(int(sys.argv[1]) if len(sys.argv) > 1 else 2, []) as own_bench:
        run(own_bench)
