"""One transaction of 100,000 one-quad inserts that all change the same COUNT row."""

import time

from harness.context import Bench
from harness.report import Comparison, at_most, note
from harness.timing import Writer, on_one_processor
from harness.views import create_view
from harness.workloads import WORKLOADS
from lubm import ub

BATCH = 100

# A quadratic transaction could otherwise take an hour.
PATIENCE_SECONDS = 30

IN_ONE_STATEMENT = """INSERT INTO quads SELECT rdf_iri('http://lubm.example/together' || n),
                        $1::rdfterm, $2::rdfterm, $3::rdfterm FROM generate_series(1, $4::integer) n
                   """


def run(bench: Bench) -> None:
    department = bench.store.sample()[0]
    enrolment = ub("takesCourse"), department.member("Course0"), department.graph
    writes = [(f"<http://lubm.example/student{number}>", *enrolment)
              for number in range(bench.store.scaled(100_000))]
    with bench.store.copy("unviewed") as unviewed, bench.store.copy("viewed") as viewed:
        view = create_view(viewed, "counts", WORKLOADS["count"].query)
        before = view.stats()
        writers = Writer(viewed, writes, batch=BATCH), Writer(unviewed, writes, batch=BATCH)
        deadline = time.monotonic() + PATIENCE_SECONDS
        with on_one_processor([viewed, unviewed]):
            for writer in writers:
                writer.session.execute("BEGIN")
            for turn in range(len(writes) // BATCH):
                for writer in writers:
                    writer.seconds["insert"] += map(writer.insert, writer.batch(turn))
                if time.monotonic() > deadline:
                    break
            commits = [writer.session.time("COMMIT") for writer in writers]
        maintained, bare = (writer.seconds["insert"] for writer in writers)
        view.require_maintained(before, len(maintained))
        view.verify()
        together = [session.time(IN_ONE_STATEMENT, *enrolment, len(maintained))
                    for session in (viewed, unviewed)]
        view.verify()
    tenth = len(maintained) // 10
    with Comparison(f"A transaction of {len(maintained):,} inserts on one COUNT row", "maintained",
                    "baseline") as table:
        table.compare("last tenth, against the first", maintained[-tenth:], maintained[:tenth],
                      at_most(2))
        table.compare("first tenth, against bare", maintained[:tenth], bare[:tenth])
        table.compare("last tenth, against bare", maintained[-tenth:], bare[-tenth:])
        table.compare("all with the commit, against bare", [sum(maintained) + commits[0]],
                      [sum(bare) + commits[1]])
        table.compare("as one statement, against bare", together[:1], together[1:])
    if len(maintained) < len(writes):
        note(f"Stopped short of {len(writes):,} inserts after {PATIENCE_SECONDS} seconds.")
