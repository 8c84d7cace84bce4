"""Plans follow the data: not the order in the query, nor the store's size when a view was made."""

import itertools
import statistics

from harness import data
from harness.context import Bench
from harness.databases import temporary
from harness.report import Comparison
from harness.session import Session, require
from harness.timing import Writer, interleave
from harness.views import create_view
from harness.workloads import PROLOGUE, WORKLOADS

ROUNDS = 7

# From a few matches to a good share of the store.
SKEWED = ("?teacher ub:headOf ?department", "?student ub:advisor ?teacher",
          "?student ub:name ?name")
ENROLLED = "SELECT * { ?student ub:takesCourse ?course . ?course ub:name ?name }"


def time_queries(session: Session, queries: list[str]) -> tuple[list[list[float]], list[int]]:
    """Each query's timings, and its number of rows."""
    seconds: list[list[float]] = [[] for _ in queries]
    counts = [0] * len(queries)
    for _, (number, query) in itertools.product(range(ROUNDS), enumerate(queries)):
        seconds[number].append(session.time(
            "SELECT count(*) FROM sparql_table($1) AS t(name rdfterm)", PROLOGUE + query))
        counts[number] = int(session.rows[0][0])
    return seconds, counts


def compare_orders(bench: Bench, table: Comparison) -> None:
    seconds, counts = time_queries(bench.bare, [f"SELECT * {{ {' . '.join(order)} }}"
                                                for order in itertools.permutations(SKEWED)])
    require(min(counts) == max(counts) > 0, f"the order of patterns changes the answer: {counts}")
    seconds.sort(key=statistics.median)
    table.compare("a skewed join as written in its slowest order, and its fastest",
                  seconds[-1], seconds[0])


def compare_limit(bench: Bench, table: Comparison) -> None:
    (whole, limited), counts = time_queries(bench.bare, [ENROLLED, ENROLLED + " LIMIT 10"])
    require(counts[1] == 10, f"LIMIT 10 gives {counts[1]} rows")
    table.compare(f"all {counts[0]:,} rows of a join, and LIMIT 10", whole, limited)


def compare_grown(bench: Bench, table: Comparison) -> None:
    store, workload = bench.store.tenth(), WORKLOADS["triangle"]
    with temporary("grown") as grown, store.copy("tenth") as loaded:
        grown.execute("CREATE EXTENSION incsparql")
        writes = workload.writes(loaded, store)
        early = Writer(grown, writes, [create_view(grown, "early", workload.query)])
        late = Writer(loaded, writes, [create_view(loaded, "late", workload.query)])
        # Writing to the empty store has the view plan for it.
        early.check()
        for department in range(store.departments):
            grown.copy("COPY quads FROM STDIN", data.quads(range(department, department + 1)))
        interleave(early, late, rounds=20)
    # There is no ANALYZE to help the view, so PostgreSQL's own plan for the DELETE is poor.
    table.compare("an insert under a triangle view made before a tenth of the data, and after",
                  early.seconds["insert"], late.seconds["insert"])


def run(bench: Bench) -> None:
    with Comparison("Plans", "first", "second") as table:
        compare_orders(bench, table)
        compare_limit(bench, table)
        compare_grown(bench, table)
