"""The eight views in SQL under pg_ivm, over the same quads coded as integers."""

import contextlib
import re
from collections.abc import Iterator, Sequence

from harness import data
from harness.databases import Store, prewarm, temporary
from harness.session import Failure, Session, require
from harness.timing import Parameters, Writer
from harness.views import View
from lubm import TYPE, Quad, integer, ub

# An integer below this is its own code, so that MAX needs no dictionary.
FIRST_CODE = 100_000

_COUNT = """SELECT object AS course, count(*) AS n FROM quads WHERE predicate = :takesCourse
            GROUP BY object"""

# For each view, its query and the column by which maintenance looks for its rows.
_VIEWS = {
    "star": ("""SELECT t.subject AS student, m.object AS department, e.object AS email
                FROM quads t, quads m, quads e
                WHERE t.predicate = :type AND t.object = :GraduateStudent
                  AND m.subject = t.subject AND m.predicate = :memberOf
                  AND e.subject = t.subject AND e.predicate = :emailAddress""", "student"),
    "triangle": ("""SELECT a.subject AS student, a.object AS teacher, t.object AS course
                    FROM quads a, quads t, quads c
                    WHERE a.predicate = :advisor AND t.subject = a.object
                      AND t.predicate = :teacherOf AND c.subject = a.subject
                      AND c.predicate = :takesCourse AND c.object = t.object""", "student"),
    "optional": ("""SELECT t.subject AS student, a.subject AS advised, a.object AS teacher
                    FROM quads t
                    LEFT JOIN quads a ON a.subject = t.subject AND a.predicate = :advisor
                    WHERE t.predicate = :type AND t.object = :UndergraduateStudent""", "student"),
    "not_exists": ("""SELECT t.subject AS student FROM quads t
                      WHERE t.predicate = :type AND t.object = :UndergraduateStudent AND NOT EXISTS
                        (SELECT FROM quads a WHERE a.subject = t.subject AND a.predicate = :advisor)
                   """, "student"),
    "count": (_COUNT, "course"),
    "max": ("""SELECT m.object AS department, max(a.object) AS oldest FROM quads m, quads a
               WHERE m.predicate = :memberOf AND a.subject = m.subject AND a.predicate = :age
               GROUP BY m.object""", "department"),
    "top": (_COUNT + " ORDER BY n DESC, course LIMIT 10", "course"),
    "path": ("""WITH RECURSIVE within(part, whole) AS (
                  SELECT subject, object FROM quads WHERE predicate = :subOrganizationOf
                  UNION SELECT part, object FROM within, quads
                  WHERE subject = whole AND predicate = :subOrganizationOf)
                SELECT part, whole FROM within""", "part"),
}


class Refused(Exception):
    """pg_ivm does not accept the query."""


class _Writer(Writer):
    def __init__(self, session: Session, writes: Sequence[Parameters], query: str) -> None:
        super().__init__(session, writes, batch=5)
        self._query = query

    def verify(self) -> None:
        columns = self.session.column(r"""SELECT attname FROM pg_attribute
            WHERE attrelid = 'immv'::regclass AND attnum > 0 AND attname NOT LIKE '\_\_ivm%'
            ORDER BY attnum""")
        stored = f"SELECT {', '.join(columns)} FROM immv"
        require(not self.session.execute(f"""WITH fresh AS ({self._query})
            (TABLE fresh EXCEPT ALL {stored}) UNION ALL ({stored} EXCEPT ALL TABLE fresh)"""),
                "pg_ivm's view is wrong")


class PgIvm:
    def __init__(self, session: Session, store: Store) -> None:
        self._session = session
        self._codes = {integer(value): str(value) for value in range(FIRST_CODE)}
        session.execute("CREATE EXTENSION pg_ivm")
        session.execute("CREATE EXTENSION pg_prewarm")
        session.execute("LOAD 'pg_ivm'")
        self.version = session.column(
            "SELECT extversion FROM pg_extension WHERE extname = 'pg_ivm'")[0]
        session.execute("""CREATE TABLE quads (subject integer NOT NULL, predicate integer NOT NULL,
                                               object integer NOT NULL, graph integer NOT NULL)""")
        session.copy("COPY quads FROM STDIN", map(self._code, data.quads(range(store.departments))))
        session.execute("CREATE UNIQUE INDEX ON quads (subject, predicate, object, graph)")
        for columns in ("predicate, object, subject", "object, subject, predicate", "graph"):
            session.execute(f"CREATE INDEX ON quads ({columns})")
        session.execute("VACUUM ANALYZE quads")
        prewarm(session)

    def _code(self, terms: Sequence[str]) -> list[str]:
        codes = self._codes
        return [codes.get(term) or codes.setdefault(term, str(len(codes))) for term in terms]

    def attach(self, name: str, ours: View, writes: Sequence[Quad]) -> Writer:
        """Replaces the one view, and returns a writer for it."""
        template, key = _VIEWS[name]
        query = re.sub(r":(\w+)", lambda match: self._codes[
            TYPE if match[1] == "type" else ub(match[1])], template)
        self._session.execute("DROP TABLE IF EXISTS immv")
        try:
            rows = self._session.number("SELECT pgivm.create_immv('immv', $1)", query)
        except Failure as failure:
            if "incrementally maintainable" not in str(failure):
                raise
            raise Refused("it refuses the query") from failure
        require(rows == ours.session.number(f"SELECT count(*) FROM {ours.name}"),
                f"pg_ivm's {name} view has {rows} rows, unlike ours")
        if not self._session.execute("SELECT FROM pg_index WHERE indrelid = 'immv'::regclass"):
            self._session.execute(f"CREATE INDEX ON immv ({key})")
        self._session.execute("VACUUM ANALYZE immv")
        return _Writer(self._session, [self._code(quad) for quad in writes], query)


@contextlib.contextmanager
def start_pg_ivm(store: Store) -> Iterator[PgIvm | None]:
    with temporary("coded") as session:
        installed = session.execute("SELECT FROM pg_available_extensions WHERE name = 'pg_ivm'")
        yield PgIvm(session, store) if installed else None
