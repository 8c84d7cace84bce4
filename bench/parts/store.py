"""The store without views: its size, and writes and loads against a plain table's."""

from harness import data
from harness.context import Bench
from harness.databases import drop_triggers
from harness.report import Comparison, Table, at_most, figure
from harness.session import Session, require
from harness.timing import Writer, interleave, rotated
from harness.workloads import advisors_courses

LOADS = 3


def bytes_a_quad(session: Session) -> tuple[float, float]:
    """In the table, and in its indexes."""
    table, indexes, quads = map(int, session.execute(
        "SELECT pg_table_size('quads'), pg_indexes_size('quads'), count(*) FROM quads")[0])
    return table / quads, indexes / quads


def compare_loads(bench: Bench, store: Session, plain: Session, table: Comparison) -> None:
    size = bench.store.tenth().departments
    loads: list[float] = []
    copies: list[float] = []
    for turn in range(LOADS):
        first = bench.store.departments + turn * size
        for extension in rotated(("nq", "tsv"), turn):
            path = data.write_file(range(first, first + size), extension)
            if extension == "nq":
                loads.append(store.time("SELECT rdf_load_file($1)", path))
            else:
                literal = plain.column("SELECT quote_literal($1::text)", path)[0]
                copies.append(plain.time(f"COPY quads FROM {literal}"))
            path.unlink()
        require(int(store.rows[0][0]) == plain.affected, "the load and COPY added different quads")
    table.compare(f"`rdf_load_file` of {plain.affected:,} quads, against COPY", loads, copies,
                  at_most(1.3))


def run(bench: Bench) -> None:
    with (Table("Storage, in bytes a quad", "store", "table", "indexes", "total", "target",
                "verdict") as storage,
          Comparison("No view, against a plain table with the same indexes", "quads",
                     "plain table") as table,
          bench.store.copy("store") as store, bench.store.copy("plain") as plain):
        sizes = {"with fresh indexes": bytes_a_quad(store)}
        drop_triggers(plain)
        writes = advisors_courses(store, bench.store)
        ours, theirs = Writer(store, writes), Writer(plain, writes)
        interleave(ours, theirs)
        table.compare_writes("one quad", ours, theirs, at_most(1.5))
        compare_loads(bench, store, plain, table)
        sizes["after the loads"] = bytes_a_quad(store)
        for title, (heap, indexes) in sizes.items():
            storage.add(title, figure(heap), figure(indexes), figure(heap + indexes),
                        *storage.judge(title, heap + indexes, at_most(400)))
