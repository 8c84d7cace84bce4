"""Follows links through LUBM, served on loopback as one slow document for each resource.

Run it as: scripts/with-server /usr/bin/python3 bench/traversal.py
"""

import asyncio
import collections
import contextlib
import re
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import lubm
from harness import report
from harness.databases import temporary
from harness.session import Session, require
from lubm import Triple, ub

DATABASE = "traversal"
TARGET = 5
POLL_SECONDS = 0.003

Documents = dict[str, list[Triple]]
Answer = tuple[str, ...]


class Site:
    """One university. A resource's document holds every triple that mentions it."""

    def __init__(self, delay: float) -> None:
        self.delay = delay
        self.host = ""
        self.documents: Documents = collections.defaultdict(list)
        self.requests = 0

    def rehome(self, term: str) -> str:
        return re.sub(r"^<http://www\.(?=Department|University)", f"<http://{self.host}/", term)

    def publish(self, host: str) -> None:
        self.host = host
        for subject, predicate, value, _ in lubm.quads(1):
            triple = (self.rehome(subject), predicate, self.rehome(value))
            for term in {triple[0], triple[2]}:
                if term.startswith(f"<http://{host}/"):
                    self.documents[term].append(triple)

    async def answer(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        with contextlib.closing(writer), contextlib.suppress(EOFError, ConnectionError):
            while True:
                path = (await reader.readuntil(b"\r\n\r\n")).split()[1].decode()
                self.requests += 1
                await asyncio.sleep(self.delay)
                triples = self.documents[f"<http://{self.host}{path}>"]
                body = "".join(f"{s} {p} {o} .\n" for s, p, o in triples).encode()
                writer.write(b"HTTP/1.1 200 OK\r\nContent-Type: application/n-triples\r\n"
                             b"Content-Length: %d\r\n\r\n%s" % (len(body), body))


@contextlib.contextmanager
def serving(delay: float) -> Iterator[Site]:
    site = Site(delay)
    loop = asyncio.new_event_loop()
    server = loop.run_until_complete(asyncio.start_server(site.answer, "127.0.0.1", 0))
    site.publish(f"127.0.0.1:{server.sockets[0].getsockname()[1]}")
    thread = threading.Thread(target=loop.run_forever)
    thread.start()
    try:
        yield site
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        server.close()


class Question:
    """Which of a department's students take a course from their advisor, answered in Python."""

    def __init__(self, site: Site) -> None:
        self.department = site.rehome(lubm.department_iri(0, 0))
        self.query = f"""SELECT ?student ?email ?course {{
            ?student {ub("memberOf")} {self.department} ; {ub("advisor")} ?advisor ;
                     {ub("takesCourse")} ?course .
            ?advisor {ub("teacherOf")} ?course ; {ub("emailAddress")} ?email }}"""
        self.reachable = self._reach(site.documents)
        self.answers = self._answer({triple for resource in self.reachable
                                     for triple in site.documents[resource]})

    def _matches(self, predicate: str, value: str) -> bool:
        return (predicate in map(ub, ("advisor", "takesCourse", "teacherOf", "emailAddress"))
                or (predicate, value) == (ub("memberOf"), self.department))

    def _reach(self, documents: Documents) -> set[str]:
        reached: set[str] = set()
        frontier = {self.department}
        while frontier:
            reached |= frontier
            frontier = {term for resource in frontier for s, p, o in documents[resource]
                        if self._matches(p, o) for term in (s, o) if term in documents} - reached
        return reached

    def _answer(self, triples: set[Triple]) -> list[Answer]:
        values = collections.defaultdict(set)
        for subject, predicate, value in triples:
            values[subject, predicate].add(value)
        return sorted(
            (student, email, course)
            for student, p, o in triples if (p, o) == (ub("memberOf"), self.department)
            for advisor in values[student, ub("advisor")]
            for course in values[student, ub("takesCourse")] & values[advisor, ub("teacherOf")]
            for email in values[advisor, ub("emailAddress")])


@dataclass(frozen=True)
class Timing:
    first_answer: float
    total: float


def traverse(site: Site, question: Question, one_at_a_time: bool) -> Timing:
    """Fills a view in an empty store, while another connection watches for its first row."""
    with temporary(DATABASE) as session, Session(DATABASE) as watcher:
        session.execute("CREATE EXTENSION incsparql")
        session.execute("SELECT sparql_view_create('answers', $1)", question.query)
        session.execute("SELECT set_config('incsparql.allowed_hosts', $1, false)", site.host)
        session.execute("SET client_min_messages = warning")
        if one_at_a_time:
            session.execute("SET incsparql.fetch_connections = 1")
        site.requests = 0
        with ThreadPoolExecutor(1) as pool:
            start = time.monotonic()
            call = pool.submit(session.execute, "CALL sparql_traverse($1, NULL, 100000)",
                               question.query)
            while not call.done() and not watcher.execute("SELECT FROM answers LIMIT 1"):
                time.sleep(POLL_SECONDS)
            first_answer = time.monotonic() - start
            call.result()
            total = time.monotonic() - start

        graphs = watcher.column("SELECT DISTINCT graph FROM quads WHERE graph IS NOT NULL")
        require(set(graphs) == question.reachable, "the graphs are not the reachable documents")
        require(site.requests == len(graphs), "a document was fetched twice")
        require(sorted(tuple(row) for row in watcher.execute("TABLE answers")) == question.answers,
                "the view differs from the answers over the reachable documents")
        return Timing(first_answer, total)


def run(delay: float = 0.02) -> bool:
    """Prints a table and says whether the target was met. Wrong answers raise Failure."""
    with serving(delay) as site:
        question = Question(site)
        require(bool(question.answers), "the query has no answers to compare")
        serial = traverse(site, question, one_at_a_time=True)
        parallel = traverse(site, question, one_at_a_time=False)

    report.note(f"{len(question.reachable):,} of {len(site.documents):,} documents are reachable, "
                f"each with {delay * 1000:g} ms of delay. Both runs fetched just those, and their "
                f"views hold the {len(question.answers)} answers over them.")
    with report.Comparison("Following links", "one at a time", "default settings") as table:
        table.compare("first answer", [serial.first_answer], [parallel.first_answer])
        ratio = table.compare("fixpoint", [serial.total], [parallel.total], report.at_least(TARGET))
    return ratio >= TARGET


if __name__ == "__main__":
    sys.exit(0 if run() else 1)
