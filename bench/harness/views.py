"""Views, and the checks that a timing of their maintenance must pass."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from harness.session import Session, require


class Stats(NamedTuple):
    incremental: int
    recomputed: int
    rows: int


@dataclass(frozen=True)
class View:
    session: Session
    name: str

    def verify(self) -> None:
        wrong = self.session.execute("SELECT * FROM sparql_view_verify($1) LIMIT 3", self.name)
        require(not wrong, f"view {self.name} is wrong: {wrong}")

    def stats(self) -> Stats:
        rows = self.session.execute("""SELECT incremental, recomputed, rows_inserted + rows_deleted
                                       FROM sparql_view_stats WHERE view = $1::regclass""",
                                    self.name)
        return Stats(*map(int, rows[0])) if rows else Stats(0, 0, 0)

    def stats_since(self, before: Stats) -> Stats:
        return Stats(*(now - then for now, then in zip(self.stats(), before)))

    def require_maintained(self, before: Stats, statements: int, changing: bool = True) -> None:
        """Each statement since then took the incremental path, and they changed enough rows."""
        stats = self.stats_since(before)
        require(stats.incremental == statements and stats.recomputed == 0
                and (stats.rows >= statements if changing else stats.rows == 0),
                f"view {self.name} should have been maintained {statements} times, but has {stats}")


def create_view(session: Session, name: str, query: str, maintenance: str = "immediate",
                changes: bool = False) -> View:
    session.execute("SELECT sparql_view_create($1, $2, maintenance => $3, changes => $4)",
                    name, query, maintenance, changes)
    return View(session, name)


@contextlib.contextmanager
def attached(session: Session, name: str, query: str, maintenance: str = "immediate",
             changes: bool = False) -> Iterator[View]:
    """A view that lasts as long as the context."""
    view = create_view(session, f"{name}_view", query, maintenance, changes)
    try:
        yield view
    finally:
        session.execute("SELECT sparql_view_drop($1)", view.name)
