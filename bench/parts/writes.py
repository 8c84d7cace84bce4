"""One-quad writes under each view: against no view, a full refresh, and a tenth of the data."""

from harness.context import Bench
from harness.report import Comparison, at_least, at_most
from harness.timing import OPERATIONS, Writer, interleave
from harness.views import attached

REFRESHES = 3


def run(bench: Bench) -> None:
    tenth = bench.store.tenth()
    with (Comparison("Growth from a tenth of the data", "full size", "a tenth") as growth,
          Comparison("A full refresh", "refresh", "maintained write") as refresh,
          Comparison("One-quad writes that change a view", "maintained", "bare") as cost,
          tenth.copy("tenth") as small_store):
        for workload in bench.workloads():
            writes = workload.writes(bench.bare, bench.store)
            with (attached(bench.maintained, workload.name, workload.query) as view,
                  attached(small_store, workload.name, workload.query) as small_view):
                bare = Writer(bench.bare, writes)
                maintained = Writer(bench.maintained, writes, [view])
                small = Writer(small_store, workload.writes(small_store, tenth), [small_view])
                interleave(bare, maintained, small)
                refreshes = [view.session.time("SELECT sparql_view_refresh($1, true)", view.name)
                             for _ in range(REFRESHES)]
                view.verify()
            cost.compare_writes(workload.title, maintained, bare, at_most(workload.target))
            growth.compare_writes(workload.title, maintained, small, at_most(1.5))
            for operation in OPERATIONS:
                refresh.compare(f"{workload.title}, {operation}", refreshes,
                                maintained.seconds[operation], at_least(500))
