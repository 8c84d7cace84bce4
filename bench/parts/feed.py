"""What the change feed adds to a maintained write, and a deferred view to a bare one."""

from collections.abc import Sequence

from harness.context import Bench
from harness.report import Comparison, at_most
from harness.session import require
from harness.timing import Parameters, Writer, interleave
from harness.views import View, attached


def state(view: View, column: str) -> int:
    return view.session.number(f"SELECT {column} FROM sparql_views WHERE view = $1::regclass",
                               view.name)


class DeferredWriter(Writer):
    """Lets the queue grow through all rounds, and then catches up."""

    def __init__(self, view: View, writes: Sequence[Parameters]) -> None:
        super().__init__(view.session, writes)
        self._view = view

    def verify(self) -> None:
        view = self._view
        require(state(view, "pending") > 0, f"nothing was queued for {view.name}")
        changed = view.session.number("SELECT inserted + deleted FROM sparql_view_refresh($1)",
                                      view.name)
        require(changed > 0, f"the refresh did not change {view.name}")
        view.verify()


def run(bench: Bench) -> None:
    with (Comparison("Deferred views", "deferred", "bare") as deferring,
          Comparison("The change feed", "with the feed", "without") as feeding,
          bench.store.copy("other") as other):
        for workload in bench.workloads("star", "optional", "count"):
            writes = workload.writes(bench.bare, bench.store)
            with (attached(bench.maintained, workload.name, workload.query) as plain_view,
                  attached(other, workload.name, workload.query, changes=True) as fed_view):
                plain = Writer(bench.maintained, writes, [plain_view])
                fed = Writer(other, writes, [fed_view])
                interleave(plain, fed, rounds=20)
                require(state(fed_view, "version") > 2 * len(fed.seconds["insert"]),
                        "the feed lacks versions")
            feeding.compare_writes(workload.title, fed, plain, at_most(1.3))
            with attached(other, workload.name, workload.query, "deferred") as view:
                bare, deferred = Writer(bench.bare, writes), DeferredWriter(view, writes)
                interleave(bare, deferred, rounds=20)
            deferring.compare_writes(workload.title, deferred, bare, at_most(1.5))
