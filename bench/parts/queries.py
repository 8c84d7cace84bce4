"""Ad-hoc evaluation of the eight queries against Oxigraph. Both write the whole answer as TSV."""

import re
import statistics

from harness import oxigraph
from harness.context import Bench
from harness.report import Comparison, at_most, figure, note, summary
from harness.session import require

ROUNDS = 3


def rows(tsv: str) -> list[str]:
    """TSV may write an integer in full or bare."""
    return sorted(re.sub(r'"(\d+)"\^\^<[^>]*#integer>', r"\1", tsv).splitlines())


def run(bench: Bench) -> None:
    peer = bench.oxigraph
    if not peer:
        note(oxigraph.ABSENT)
    ratios = []
    with Comparison("Ad-hoc queries", "incsparql", "Oxigraph") as table:
        for workload in bench.workloads():
            ours, theirs = [], []
            for _ in range(ROUNDS):
                ours.append(bench.bare.time("SELECT sparql_results($1, 'tsv')", workload.query))
                if peer:
                    seconds, their_answer = peer.time(query=workload.query)
                    theirs.append(seconds)
            answer = rows(bench.bare.rows[0][0])
            require(len(answer) > 1, f"{workload.title} has no answer")
            work = f"{workload.title}, {len(answer) - 1:,} rows"
            if peer:
                require(answer == rows(their_answer), f"Oxigraph disagrees on {workload.title}")
                ratios.append(table.compare(work, ours, theirs, at_most(3)))
            else:
                table.add(work, summary(ours), "skipped")
        if ratios:
            mean = statistics.geometric_mean(ratios)
            table.add("geometric mean", "", "", figure(mean), "",
                      *table.judge("geometric mean", mean, at_most(1.5)))
