"""Writes under 1,000 views that share a predicate and differ in a constant."""

from harness.context import Bench
from harness.databases import Store
from harness.report import Comparison, at_most
from harness.session import Session, require
from harness.timing import Writer, interleave, rotated
from harness.views import View, attached, create_view
from harness.workloads import class_list, enrolments
from lubm import Quad, ub

VIEWS = 1000
CONNECTIONS = 11


def watched_courses(store: Store) -> list[str]:
    """In a small store, some of them do not exist."""
    sample = store.sample()
    return [sample[number % len(sample)].member(f"Course{number // len(sample)}")
            for number in range(VIEWS)]


def times_maintained(session: Session) -> int:
    return session.number(
        "SELECT coalesce(sum(incremental + recomputed), 0) FROM sparql_view_stats")


def compare_independent(bench: Bench, crowded: Session, table: Comparison) -> None:
    unwatched = enrolments(crowded, bench.store, "<http://lubm.example/unwatched>")
    telephones = [(student, ub("telephone"), '"555"', graph) for student, _, _, graph in unwatched]
    for title, writes in (("another predicate", telephones), ("another constant", unwatched)):
        before = times_maintained(crowded)
        independent, bare = Writer(crowded, writes), Writer(bench.bare, writes)
        interleave(independent, bare)
        require(times_maintained(crowded) == before, "an independent write maintained a view")
        table.compare_writes(f"independent by {title}, against bare", independent, bare,
                             at_most(1.15))


def first_writes(databases: list[str], writes: list[Quad]) -> dict[str, list[float]]:
    """Preparing the statement is not timed, so the extension's library is already loaded."""
    seconds: dict[str, list[float]] = {database: [] for database in databases}
    for turn, quad in enumerate(writes[:CONNECTIONS]):
        for database in rotated(databases, turn):
            with Session(database) as session:
                writer = Writer(session, [quad])
                seconds[database].append(writer.insert(quad))
                writer.delete(quad)
    return seconds


def run(bench: Bench) -> None:
    courses = watched_courses(bench.store)
    writes = enrolments(bench.bare, bench.store, courses[0])
    with (Comparison(f"{VIEWS:,} views", "with all views", "baseline") as table,
          bench.store.copy("crowded") as crowded,
          attached(bench.maintained, "alone", class_list(courses[0])) as lone_view):
        views: list[View] = [create_view(crowded, f"class_{number}", class_list(course))
                             for number, course in enumerate(courses)]
        compare_independent(bench, crowded, table)
        among = Writer(crowded, writes, views[:1])
        alone = Writer(bench.maintained, writes, [lone_view])
        interleave(among, alone)
        table.compare_writes("concerning one view, against that view alone", among, alone,
                             at_most(1.3))
        firsts = first_writes([crowded.database, bench.maintained.database, bench.bare.database],
                              writes)
        for title, baseline in (("that view alone", bench.maintained), ("bare", bench.bare)):
            table.compare(f"a connection's first write, against {title}",
                          firsts[crowded.database], firsts[baseline.database])
        for view in (*views, lone_view):
            view.verify()
