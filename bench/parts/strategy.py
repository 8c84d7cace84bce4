"""Incremental maintenance, recomputation and the choice between them, by the size of the change.

A change is a run of quads in the order of their generation, and is rolled back. Deletes go up to
the whole store. Inserts stop at a tenth, beyond which writing the indexes takes most of the time.
"""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness import chart, data
from harness.context import Bench
from harness.report import Table, at_most, duration, figure, note
from harness.session import Session, require
from harness.timing import rotated
from harness.views import View, attached

STRATEGIES = ("incremental", "recompute", "auto")
SERIES = ("no view", *STRATEGIES)
CHART = Path("build/write-cost.svg")
STATEMENTS = {
    "delete": "DELETE FROM quads WHERE ctid BETWEEN $1 AND $2",
    "insert": "INSERT INTO quads SELECT * FROM arrivals WHERE ctid BETWEEN $1 AND $2",
}


@dataclass(frozen=True)
class Change:
    sql: str
    quads: int
    first: str
    last: str

    def time(self, session: Session, view: View | None = None) -> float:
        """Verifies the view, if there is one, before it rolls back."""
        session.execute("BEGIN")
        try:
            seconds = session.time(self.sql, self.first, self.last)
            require(session.affected == self.quads, f"{self} wrote {session.affected} quads")
            if view:
                view.verify()
        finally:
            session.execute("ROLLBACK")
        return seconds


def changes(session: Session, operation: str, predicate: str) -> Iterator[Change]:
    """The smaller ones start at a quad with that predicate, so that all concern the view."""
    table = "quads" if operation == "delete" else "arrivals"
    total, start, end = session.execute(f"SELECT count(*), min(ctid), max(ctid) FROM {table}")[0]
    first = session.column(f"SELECT min(ctid) FROM {table} WHERE predicate = $1", predicate)[0]
    sizes = [10 ** power for power in range(9) if 10 ** power < int(total) / 4]
    for size in sizes + [int(total) // 3] * (operation == "delete"):
        last = session.column(f"""SELECT max(ctid) FROM
            (SELECT ctid FROM {table} WHERE ctid >= $1 LIMIT $2) run""", first, size)[0]
        yield Change(STATEMENTS[operation], size, first, last)
    yield Change(STATEMENTS[operation], int(total), start, end)


def measure(change: Change, bare: Session, view: View) -> tuple[dict[str, float], str]:
    """The median seconds of each series, and what auto chose."""
    seconds: dict[str, list[float]] = {series: [] for series in SERIES}
    chosen = set()
    for turn in range(max(1, min(21, 30_000 // change.quads))):
        seconds["no view"].append(change.time(bare))
        for strategy in rotated(STRATEGIES, turn):
            # For a small change, recomputing is too far behind to be worth repeating.
            if strategy == "recompute" and change.quads <= 1000 and turn > 0:
                continue
            view.session.execute(f"SET incsparql.strategy = {strategy}")
            before = view.stats()
            checked = turn == 0 and strategy == "incremental"
            seconds[strategy].append(change.time(view.session, view if checked else None))
            stats = view.stats_since(before)
            ran = "recompute" if stats.recomputed else "incremental"
            require(stats.incremental + stats.recomputed == 1 and strategy in (ran, "auto"),
                    f"strategy {strategy} gave {stats} for {change}")
            if strategy == "auto":
                chosen.add(ran)
    medians = {series: statistics.median(samples) for series, samples in seconds.items()}
    return medians, " and ".join(sorted(chosen))


def sweep(title: str, steps: list[Change], bare: Session, view: View, table: Table) -> chart.Panel:
    lines: dict[str, list[tuple[int, float]]] = {series: [] for series in SERIES}
    for change in steps:
        seconds, chosen = measure(change, bare, view)
        ratio = seconds["auto"] / min(seconds["incremental"], seconds["recompute"])
        work = f"{title} {change.quads:,}"
        table.add(work, *map(duration, seconds.values()), chosen, figure(ratio),
                  *table.judge(work, ratio, at_most(1.5)))
        for series in SERIES:
            lines[series].append((change.quads, seconds[series]))
    return lines


def run(bench: Bench) -> None:
    store = bench.store
    arrivals = range(store.departments, store.departments + store.tenth().departments)
    panels = {}
    with Table("Incremental or direct", "work", *SERIES, "auto chose", "auto to the better",
               "target", "verdict") as table:
        for workload in bench.workloads("triangle", "count"):
            with (store.copy("unviewed") as bare, store.copy("viewed") as viewed,
                  attached(viewed, workload.name, workload.query) as view):
                for session in (bare, viewed):
                    session.execute("CREATE TABLE arrivals (LIKE quads)")
                    session.copy("COPY arrivals FROM STDIN", data.quads(arrivals))
                    session.execute("SET enable_seqscan = off")
                predicate = workload.writes(bare, store)[0][1]
                for operation in STATEMENTS:
                    title = f"{workload.title}, {operation}"
                    steps = list(changes(bare, operation, predicate))
                    panels[title] = sweep(title, steps, bare, view, table)
                view.verify()
    CHART.write_text(chart.draw(panels), encoding="utf-8")
    note(f"The chart is {CHART}.")
