"""A connection through bare libpq, so that a timing holds next to nothing of the client."""

import ctypes
import itertools
import time
from collections.abc import Iterable, Sequence
from ctypes import c_char_p, c_int, c_void_p

_pq = ctypes.CDLL("libpq.so.5")
for _name, _result, _arguments in (
    ("PQconnectdb", c_void_p, [c_char_p]),
    ("PQstatus", c_int, [c_void_p]),
    ("PQbackendPID", c_int, [c_void_p]),
    ("PQerrorMessage", c_char_p, [c_void_p]),
    ("PQfinish", None, [c_void_p]),
    ("PQprepare", c_void_p, [c_void_p, c_char_p, c_char_p, c_int, c_void_p]),
    ("PQexecParams", c_void_p, [c_void_p, c_char_p, c_int] + [c_void_p] * 4 + [c_int]),
    ("PQexecPrepared", c_void_p, [c_void_p, c_char_p, c_int] + [c_void_p] * 3 + [c_int]),
    ("PQputCopyData", c_int, [c_void_p, c_char_p, c_int]),
    ("PQputCopyEnd", c_int, [c_void_p, c_char_p]),
    ("PQgetResult", c_void_p, [c_void_p]),
    ("PQresultStatus", c_int, [c_void_p]),
    ("PQcmdTuples", c_char_p, [c_void_p]),
    ("PQntuples", c_int, [c_void_p]),
    ("PQnfields", c_int, [c_void_p]),
    ("PQgetvalue", c_char_p, [c_void_p, c_int, c_int]),
    ("PQclear", None, [c_void_p]),
):
    getattr(_pq, _name).restype = _result
    getattr(_pq, _name).argtypes = _arguments

_COMMAND_OK, _TUPLES_OK, _COPY_IN = 1, 2, 4

_SETTINGS = ("-c synchronous_commit=off -c plan_cache_mode=force_generic_plan "
             "-c incsparql.use_views=off -c client_min_messages=warning")


class Failure(Exception):
    """A statement failed, or a check found that a measurement cannot be trusted."""


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise Failure(complaint)


def _encode(parameters: Sequence[object]) -> "ctypes.Array[c_char_p]":
    return (c_char_p * len(parameters))(*(str(value).encode() for value in parameters))


class Session:
    def __init__(self, database: str) -> None:
        self.database = database
        self._prepared: dict[str, bytes] = {}
        self._connection = _pq.PQconnectdb(f"dbname={database} options='{_SETTINGS}'".encode())
        if _pq.PQstatus(self._connection) != 0:
            raise self._failure()
        self.pid: int = _pq.PQbackendPID(self._connection)

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *exception: object) -> None:
        _pq.PQfinish(self._connection)
        self._connection = None

    def _failure(self) -> Failure:
        return Failure(_pq.PQerrorMessage(self._connection).decode().strip())

    def _finish(self, result: int) -> list[list[str]]:
        try:
            if _pq.PQresultStatus(result) not in (_COMMAND_OK, _TUPLES_OK, _COPY_IN):
                raise self._failure()
            self.affected = int(_pq.PQcmdTuples(result) or 0)
            columns = range(_pq.PQnfields(result))
            return [[_pq.PQgetvalue(result, row, column).decode() for column in columns]
                    for row in range(_pq.PQntuples(result))]
        finally:
            _pq.PQclear(result)

    def execute(self, sql: str, *parameters: object) -> list[list[str]]:
        """Runs one statement and returns its rows as text, with NULL as the empty string."""
        return self._finish(_pq.PQexecParams(self._connection, sql.encode(), len(parameters),
                                             None, _encode(parameters), None, None, 0))

    def column(self, sql: str, *parameters: object) -> list[str]:
        return [row[0] for row in self.execute(sql, *parameters)]

    def number(self, sql: str, *parameters: object) -> int:
        return int(self.execute(sql, *parameters)[0][0])

    def time(self, sql: str, *parameters: object) -> float:
        """Seconds for one round trip of a prepared statement, whose rows are left in self.rows."""
        if sql not in self._prepared:
            name = f"s{len(self._prepared)}".encode()
            self._finish(_pq.PQprepare(self._connection, name, sql.encode(), 0, None))
            self._prepared[sql] = name
        call = _pq.PQexecPrepared
        arguments = (self._connection, self._prepared[sql], len(parameters), _encode(parameters),
                     None, None, 0)
        start = time.perf_counter()
        result = call(*arguments)
        seconds = time.perf_counter() - start
        self.rows = self._finish(result)
        return seconds

    def copy(self, sql: str, rows: Iterable[Sequence[str]]) -> None:
        """Feeds COPY FROM STDIN with values that hold no tab, newline or backslash."""
        self.execute(sql)
        lines = ("\t".join(row) + "\n" for row in rows)
        while chunk := "".join(itertools.islice(lines, 500)).encode():
            if _pq.PQputCopyData(self._connection, chunk, len(chunk)) != 1:
                break
        _pq.PQputCopyEnd(self._connection, None)
        while result := _pq.PQgetResult(self._connection):
            self._finish(result)
