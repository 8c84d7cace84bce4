"""Writes a second from several clients, each waiting for its commit to reach the disk."""

import contextlib
import statistics
import time
from concurrent.futures import ThreadPoolExecutor

from harness.context import Bench
from harness.report import Table, figure, summary
from harness.session import Session, require
from harness.timing import Writer, rotated
from harness.views import View, attached
from harness.workloads import class_list, enrolments

CLIENTS = (1, 2, 8)
ROUNDS = 3
SECONDS = 0.3


def write_until(writer: Writer, deadline: float) -> list[float]:
    seconds: list[float] = []
    while time.perf_counter() < deadline:
        quad = writer.batch(len(seconds) // 2)[0]
        seconds += writer.insert(quad), writer.delete(quad)
    return seconds


def race(writers: list[Writer]) -> tuple[float, list[float]]:
    """The writes a second, and the seconds of each."""
    before = [[view.stats() for view in writer.views] for writer in writers]
    with ThreadPoolExecutor(len(writers)) as pool:
        start = time.perf_counter()
        results = list(pool.map(lambda writer: write_until(writer, start + SECONDS), writers))
        elapsed = time.perf_counter() - start
    for writer, stats, seconds in zip(writers, before, results):
        for view, then in zip(writer.views, stats):
            view.require_maintained(then, len(seconds))
    return sum(map(len, results)) / elapsed, [each for seconds in results for each in seconds]


def connect(stack: contextlib.ExitStack, database: str) -> Session:
    session = stack.enter_context(Session(database))
    session.execute("SET synchronous_commit = on")
    return session


def make_writers(bench: Bench, stack: contextlib.ExitStack) -> dict[str, list[Writer]]:
    """For each case, as many clients as will ever run. No two write the same quad."""
    most = max(CLIENTS)
    courses = bench.store.sample()[0].instances("Course")[:most]
    names = [stack.enter_context(attached(bench.maintained, f"class_{n}", class_list(course))).name
             for n, course in enumerate(courses)]
    writes = [enrolments(bench.bare, bench.store, course) for course in courses]
    cases: dict[str, list[Writer]] = {"no view": [], "one view": [], "separate views": []}
    for client in range(most):
        bare = connect(stack, bench.bare.database)
        session = connect(stack, bench.maintained.database)
        cases["no view"].append(Writer(bare, writes[client][client::most], batch=1))
        for case, own in (("one view", 0), ("separate views", client)):
            cases[case].append(Writer(session, writes[own][client::most],
                                      [View(session, names[own])], batch=1))
    return cases


def run(bench: Bench) -> None:
    require(bench.bare.column("SHOW fsync") == ["on"], "real commits need fsync")
    with (Table("Throughput with real commits", "clients", "writing to", "writes a second",
                "to no view", "latency") as table, contextlib.ExitStack() as stack):
        cases = make_writers(bench, stack)
        everyone = [writer for writers in cases.values() for writer in writers]
        for writer in everyone:
            writer.play(0, timed=False)
        for clients in CLIENTS:
            rates: dict[str, list[float]] = {case: [] for case in cases}
            latencies: dict[str, list[float]] = {case: [] for case in cases}
            for turn in range(ROUNDS):
                for case in rotated(list(cases), turn):
                    rate, seconds = race(cases[case][:clients])
                    rates[case].append(rate)
                    latencies[case] += seconds
            for case in cases:
                rate = statistics.median(rates[case])
                table.add(str(clients), case, figure(rate),
                          figure(rate / statistics.median(rates["no view"])),
                          summary(latencies[case]))
        for writer in everyone:
            writer.check()
