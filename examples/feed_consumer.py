#!/usr/bin/env python3
"""Usage: feed_consumer.py VIEW [AFTER]

Prints each change of a view that has a feed as a line of JSON, and waits for more. AFTER is the
last version that an earlier run printed in full. The PG* variables name the database.
"""

import json
import select
import sys
from collections.abc import Iterator

import psycopg2
from psycopg2.extensions import connection as Connection

# Prepared transactions send no notification, so do not rely on one.
POLL_SECONDS = 5.0


def follow(connection: Connection, view: str,
           after: int) -> Iterator[tuple[int, int, dict[str, str]]]:
    """Yields (version, diff, solution) for ever, with no gap and no repeat."""
    connection.autocommit = True
    with connection.cursor() as cursor:
        # Listening first leaves no moment at which a commit could go unnoticed.
        cursor.execute("LISTEN sparql_view")
        while True:
            connection.notifies.clear()
            cursor.execute("SELECT * FROM sparql_view_changes(%s, %s)", (view, after))
            for after, diff, solution in cursor:
                yield after, diff, solution
            if not connection.notifies:
                select.select([connection], [], [], POLL_SECONDS)
                connection.poll()


def main(view: str, after: str = "0") -> None:
    for version, diff, solution in follow(psycopg2.connect(""), view, int(after)):
        print(json.dumps({"version": version, "diff": diff, "solution": solution}), flush=True)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    try:
        main(*sys.argv[1:])
    except psycopg2.Error as error:
        sys.exit(str(error).rstrip())
    except KeyboardInterrupt:
        pass
