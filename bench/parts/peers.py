"""The same writes under pg_ivm, and in Oxigraph, which must evaluate the query afresh."""

import contextlib
from collections.abc import Sequence

from harness import oxigraph
from harness.context import Bench
from harness.pg_ivm import Refused, start_pg_ivm
from harness.report import Comparison, at_least, note
from harness.session import require
from harness.timing import Writer, interleave
from harness.views import attached
from lubm import Quad

PG_IVM_TARGETS = {"star": 5, "triangle": 5, "optional": 5, "not_exists": 5,
                  "count": 2, "max": 2, "top": 2, "path": 5}


def time_afresh(peer: oxigraph.Oxigraph, query: str, quad: Quad) -> Sequence[float]:
    """An insert and a delete, each with the evaluation that brings the answer up to date."""
    data = f"DATA {{ GRAPH {quad[3]} {{ {' '.join(quad[:3])} }} }}"
    inserting, with_quad = peer.time(update=f"INSERT {data}", query=query)
    deleting, without = peer.time(update=f"DELETE {data}", query=query)
    require(sorted(with_quad.splitlines()) != sorted(without.splitlines()),
            f"{quad} does not change Oxigraph's answer")
    return inserting, deleting


def run(bench: Bench) -> None:
    with contextlib.ExitStack() as stack:
        pg_ivm = stack.enter_context(start_pg_ivm(bench.store))
        if bench.oxigraph:
            afresh = stack.enter_context(Comparison(
                f"Oxigraph {bench.oxigraph.version}", "write and evaluation", "maintained write"))
        else:
            note(oxigraph.ABSENT)
        if pg_ivm:
            rival = stack.enter_context(
                Comparison(f"pg_ivm {pg_ivm.version}", "pg_ivm", "incsparql"))
        else:
            note("pg_ivm: skipped, since it is not installed.")
        for workload in bench.workloads() if pg_ivm or bench.oxigraph else ():
            writes = workload.writes(bench.bare, bench.store)
            with attached(bench.maintained, workload.name, workload.query) as view:
                ours, theirs = Writer(bench.maintained, writes, [view], batch=20), None
                if pg_ivm:
                    try:
                        theirs = pg_ivm.attach(workload.name, view, writes)
                    except Refused as refusal:
                        rival.add(workload.title, f"skipped: {refusal}")
                interleave(ours, *([theirs] if theirs else []), rounds=20)
            if theirs:
                rival.compare_writes(workload.title, theirs, ours,
                                     at_least(PG_IVM_TARGETS[workload.name]))
            if bench.oxigraph:
                afresh.compare(workload.title,
                               time_afresh(bench.oxigraph, workload.query, writes[0]),
                               ours.seconds["insert"] + ours.seconds["delete"])
