"""Times writes in interleaved rounds, so that noise falls on all contenders alike."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from typing import TypeVar

from harness.session import Session, require
from harness.views import View

ROUNDS = 40
OPERATIONS = ("insert", "delete")

Item = TypeVar("Item")
Parameters = Sequence[object]


def rotated(items: Sequence[Item], turn: int) -> list[Item]:
    """Gives each contender its turn at going first."""
    return [*items[turn % len(items):], *items[:turn % len(items)]]


@contextlib.contextmanager
def on_one_processor(sessions: Sequence[Session]) -> Iterator[None]:
    """Waking a process on another processor can cost more than a write, and varies by backend."""
    allowed = os.sched_getaffinity(0)
    processes = [0] + [session.pid for session in sessions]
    for process in processes:
        os.sched_setaffinity(process, {max(allowed)})
    try:
        yield
    finally:
        for process in processes:
            with contextlib.suppress(ProcessLookupError):
                os.sched_setaffinity(process, allowed)


class Writer:
    """In each round, inserts a batch of quads and deletes them again, one transaction each.

    Every write must change each of the views, or none of them when changing is false.
    """

    insert_sql = "INSERT INTO quads VALUES ($1, $2, $3, $4)"
    delete_sql = """DELETE FROM quads
                    WHERE subject = $1 AND predicate = $2 AND object = $3 AND graph = $4"""
    rows_a_write = 1

    def __init__(self, session: Session, writes: Sequence[Parameters], views: Sequence[View] = (),
                 batch: int = 50, changing: bool = True) -> None:
        self.session = session
        self.views = views
        self.changing = changing
        self.seconds: dict[str, list[float]] = {operation: [] for operation in OPERATIONS}
        self._batches = [writes[start:start + batch]
                         for start in range(0, len(writes) - batch + 1, batch)] or [writes]

    def batch(self, turn: int) -> Sequence[Parameters]:
        return self._batches[turn % len(self._batches)]

    def _write(self, sql: str, parameters: Parameters) -> float:
        seconds = self.session.time(sql, *parameters)
        if self.session.affected != self.rows_a_write:
            require(False, f"{sql} wrote {self.session.affected} rows for {parameters}")
        return seconds

    def insert(self, write: Parameters) -> float:
        return self._write(self.insert_sql, write)

    def delete(self, write: Parameters) -> float:
        return self._write(self.delete_sql, write)

    def play(self, turn: int, timed: bool = True) -> None:
        batch = self.batch(turn)
        before = [view.stats() for view in self.views]
        inserts = [self.insert(write) for write in batch]
        deletes = [self.delete(write) for write in reversed(batch)]
        for view, stats in zip(self.views, before):
            view.require_maintained(stats, 2 * len(batch), self.changing)
        if timed:
            self.seconds["insert"] += inserts
            self.seconds["delete"] += deletes

    def verify(self) -> None:
        for view in self.views:
            view.verify()

    def check(self) -> None:
        """Verifies with one more batch in place, since a view that ignored all would else pass."""
        batch = self.batch(0)
        for write in batch:
            self.insert(write)
        try:
            self.verify()
        finally:
            for write in reversed(batch):
                self.delete(write)


def interleave(*writers: Writer, rounds: int = ROUNDS) -> None:
    """Plays one round to warm up and then the timed ones, and checks the views."""
    with on_one_processor([writer.session for writer in writers]):
        for turn in range(rounds + 1):
            for writer in rotated(writers, turn):
                writer.play(turn, timed=turn > 0)
    for writer in writers:
        writer.check()
