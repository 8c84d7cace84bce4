"""What the Linked Data tests share. They connect only to servers that they start on loopback."""

import concurrent.futures
import threading
import time

from .database import DatabaseTest
from .web_server import WebServer

DESCRIBED_BY = "<urn:incsparql:describedBy>"
LINKS = "SELECT * { ?a <x:link> ?b }"


class WebTest(DatabaseTest):
    """Each test has an empty store, and an allowed server `web`."""

    def setUp(self):
        self.db = self.connect()
        self.db.execute("TRUNCATE quads, rdf_sources")
        self.web = self.serve()
        self.allow(self.web.host)

    def serve(self, **options):
        server = WebServer(**options)
        self.addCleanup(server.close)
        return server

    def allow(self, *hosts):
        self.set("allowed_hosts", ", ".join(hosts))

    def set(self, name, value, db=None):
        (db or self.db).execute("SELECT set_config(%s, %s, false)", f"incsparql.{name}", str(value))

    def other_connection(self):
        connection = self.connect()
        self.set("allowed_hosts", self.web.host, connection)
        return connection

    def traverse(self, *paths, query=LINKS, limit=1000, db=None):
        """Starts from the paths, and returns the notice that says how it ended."""
        db = db or self.db
        db.execute("CALL sparql_traverse(%s, %s::rdfterm[], %s)",
                   query, [self.web.iri(path) for path in paths], limit)
        return db.notices[-1]

    def load(self, request):
        return self.db.rows("SELECT * FROM sparql_update(%s)", request)[0]

    def chain(self, length):
        """Documents /0, /1 and so on, each of which links to the next."""
        for number in range(length):
            self.web.pages[f"/{number}"] = f"<> <x:link> <{min(number + 1, length - 1)}> ."

    def hub(self, paths):
        self.web.pages["/hub"] = "".join(f"<> <x:link> <{path}> ." for path in paths)

    def local(self, text):
        return text and text.replace(self.web.base, "").strip("<>")

    def graphs(self):
        return sorted(map(self.local, self.db.column(
            "SELECT DISTINCT graph FROM quads WHERE graph IS NOT NULL")))

    def objects(self, path):
        return sorted(self.db.column("SELECT object FROM quads WHERE graph = %s",
                                     self.web.iri(path)))

    def descriptions(self):
        rows = self.db.rows("SELECT subject, object, graph FROM quads WHERE predicate = %s",
                            DESCRIBED_BY)
        self.assertEqual([graph for _, _, graph in rows], [None] * len(rows))
        return sorted((self.local(resource), self.local(graph)) for resource, graph, _ in rows)

    def source(self, path, columns="status, graph, error"):
        [row] = self.db.rows(f"SELECT {columns} FROM rdf_sources WHERE url = %s",
                             self.web.base + path)
        return row

    def assert_failed(self, path, status, reason):
        self.assertEqual(self.source(path, "status, graph"), (status, None))
        self.assertRegex(self.source(path, "error")[0], reason)

    def gate(self):
        gate = threading.Event()
        self.addCleanup(gate.set)
        return gate

    def in_background(self, function, *arguments, **options):
        pool = concurrent.futures.ThreadPoolExecutor(1)
        self.addCleanup(pool.shutdown, wait=False)
        return pool.submit(function, *arguments, **options)

    def wait_until(self, condition):
        deadline = time.monotonic() + 30
        while not condition():
            self.assertLess(time.monotonic(), deadline, "the condition never came to hold")
            time.sleep(0.01)

    def wait_for_network(self, connection, path):
        """Until the connection has asked for the path and has nothing to do but wait."""
        pid = connection.get_backend_pid()
        self.wait_until(lambda: path in self.web.paths() and self.db.value(
            "SELECT wait_event = 'Extension' FROM pg_stat_activity WHERE pid = %s", pid))
