"""Loads stores once and hands out copies of them."""

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import lubm
from harness import data
from harness.session import Session

_TRIGGERS = """SELECT quote_ident(tgname), CASE tgenabled WHEN 'A' THEN 'ALWAYS' ELSE '' END
               FROM pg_trigger WHERE tgrelid = 'quads'::regclass"""


def _administer(sql: str) -> None:
    with Session("postgres") as session:
        session.execute(sql)


def _drop(name: str) -> None:
    _administer(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)")


def _exists(name: str) -> bool:
    with Session("postgres") as session:
        return bool(session.execute("SELECT FROM pg_database WHERE datname = $1", name))


@contextlib.contextmanager
def _without_event_triggers(session: Session) -> Iterator[None]:
    """They guard the views, of which there are none yet, and expect quads to be whole."""
    triggers = session.execute("""
        SELECT quote_ident(evtname), CASE evtenabled WHEN 'A' THEN 'ALWAYS' ELSE '' END
        FROM pg_event_trigger WHERE evtenabled <> 'D'""")
    for name, _ in triggers:
        session.execute(f"ALTER EVENT TRIGGER {name} DISABLE")
    yield
    for name, when in triggers:
        session.execute(f"ALTER EVENT TRIGGER {name} ENABLE {when}")


@contextlib.contextmanager
def without_triggers(session: Session) -> Iterator[None]:
    """For quickly adding quads that are known to be valid and new, while there is no view."""
    triggers = session.execute(_TRIGGERS)
    with _without_event_triggers(session):
        session.execute("ALTER TABLE quads DISABLE TRIGGER USER")
        yield
        for name, when in triggers:
            session.execute(f"ALTER TABLE quads ENABLE {when} TRIGGER {name}")


def drop_triggers(session: Session) -> None:
    """Leaves quads a plain table, with the same rows and indexes page for page."""
    with _without_event_triggers(session):
        for name, _ in session.execute(_TRIGGERS):
            session.execute(f"DROP TRIGGER {name} ON quads")


def _build_index(database: str, definition: str) -> None:
    with Session(database) as session:
        # Parallel workers warn about the settings of a library that their leader has not loaded.
        session.execute("LOAD 'incsparql'")
        session.execute(definition)


def _load(database: str, departments: int) -> None:
    with Session(database) as session:
        session.execute("CREATE EXTENSION incsparql")
        session.execute("CREATE EXTENSION pg_prewarm")
        indexes = session.execute("""SELECT indexrelid::regclass, pg_get_indexdef(indexrelid)
                                     FROM pg_index WHERE indrelid = 'quads'::regclass""")
        with without_triggers(session):
            session.execute("BEGIN")
            for name, _ in indexes:
                session.execute(f"DROP INDEX {name}")
            session.execute("TRUNCATE quads")
            session.copy("COPY quads FROM STDIN (FREEZE)", data.quads(range(departments)))
            session.execute("COMMIT")
            with ThreadPoolExecutor(2) as pool:
                list(pool.map(lambda index: _build_index(database, index[1]), indexes))
        session.execute("VACUUM ANALYZE quads")
        session.execute("CHECKPOINT")


def prewarm(session: Session, table: str = "quads") -> None:
    session.execute("""SELECT pg_prewarm($1::regclass) UNION ALL
                       SELECT pg_prewarm(indexrelid) FROM pg_index WHERE indrelid = $1""", table)


@contextlib.contextmanager
def temporary(name: str, template: str = "template1") -> Iterator[Session]:
    _drop(name)
    _administer(f"CREATE DATABASE {name} TEMPLATE {template} STRATEGY FILE_COPY")
    try:
        with Session(name) as session:
            yield session
    finally:
        _drop(name)


@dataclass(frozen=True)
class Store:
    """A database of generated quads, which is loaded when it is first needed."""

    departments: int

    def database(self) -> str:
        name = f"lubm_{self.departments}"
        if not _exists(name):
            _drop("loading")
            _administer("CREATE DATABASE loading")
            _load("loading", self.departments)
            _administer(f"ALTER DATABASE loading RENAME TO {name}")
        return name

    @contextlib.contextmanager
    def copy(self, name: str) -> Iterator[Session]:
        """A session on a copy that lasts as long as the context."""
        with temporary(name, self.database()) as session:
            prewarm(session)
            yield session

    def sample(self) -> list[data.Department]:
        return data.sample(self.departments)

    def tenth(self) -> "Store":
        return Store(max(1, round(self.departments / 10)))

    def scaled(self, count_at_ten_universities: int) -> int:
        return count_at_ten_universities * self.departments // (10 * lubm.DEPARTMENTS)
