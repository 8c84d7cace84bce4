"""Views of every kind with their answers in plain SQL, and random writers to upset them."""

import collections
import concurrent.futures
import contextlib
import random
import threading

import psycopg2.errors

from .database import DatabaseTest

TRIPLES = """RECURSIVE t AS (SELECT DISTINCT subject s, predicate, object o FROM quads),
    p AS (SELECT s, o FROM t WHERE predicate = '<x:p>'),
    q AS (SELECT s, o FROM t WHERE predicate = '<x:q>'),
    r AS (SELECT s, o FROM t WHERE predicate = '<x:r>'),
    reach AS (TABLE r UNION SELECT reach.s, r.o FROM reach JOIN r ON reach.o = r.s)"""

VIEWS = {
    "chain": ("SELECT ?a ?c { ?a <x:p> ?b . ?b <x:q> ?c }",
              "SELECT p.s, q.o FROM p JOIN q ON p.o = q.s"),
    "optional": ("SELECT ?a ?c { ?a <x:q> ?b OPTIONAL { ?b <x:r> ?c } }",
                 "SELECT q.s, r.o FROM q LEFT JOIN r ON q.o = r.s"),
    "unmatched": ("SELECT DISTINCT ?a { ?a <x:p> ?b FILTER NOT EXISTS { ?b <x:r> ?a } }",
                  "SELECT DISTINCT s FROM p WHERE (o, s) NOT IN (TABLE r)"),
    "degrees": ("SELECT ?a (COUNT(*) AS ?n) { ?a <x:p> ?b } GROUP BY ?a",
                "SELECT s, count(*)::rdfterm FROM p GROUP BY s"),
    "top": ("SELECT ?a ?b { ?a <x:q> ?b } ORDER BY ?b ?a LIMIT 3",
            "SELECT s, o FROM q ORDER BY rdf_value(o), rdf_value(s) LIMIT 3"),
    "closure": ("SELECT ?a ?b { ?a <x:r>+ ?b }", "TABLE reach"),
}

WRITERS = 8
INSERT = "INSERT INTO quads VALUES (%s, %s, %s, %s)"


def wrong_rows(db, view):
    """The rows that the view and its answer in SQL do not share, in one snapshot."""
    answer = VIEWS[view][1]
    return db.rows(f"""WITH {TRIPLES} (TABLE {view} EXCEPT ALL ({answer}))
                       UNION ALL (({answer}) EXCEPT ALL TABLE {view})""")


def random_quad(chance):
    def node():
        return f"<x:{chance.randrange(7)}>"
    return node(), f"<x:{chance.choice('pqru')}>", node(), chance.choice([None, "<x:g>"])


def random_write(db, chance):
    subject, predicate, object_, _ = quad = random_quad(chance)
    db.execute(*chance.choice([
        (INSERT, *quad),
        (INSERT, *quad),
        (INSERT + ", (%s, %s, %s, %s)", *quad, *random_quad(chance)),
        ("DELETE FROM quads WHERE subject = %s AND predicate = %s", subject, predicate),
        ("UPDATE quads SET object = %s WHERE subject = %s AND predicate = %s",
         object_, subject, predicate),
        ("WITH gone AS (DELETE FROM quads WHERE subject = %s AND object = %s) " + INSERT,
         subject, object_, *quad),
        ("SELECT sparql_update(%s)",
         f"DELETE {{ {subject} {predicate} ?o }} INSERT {{ ?o {predicate} {object_} }} "
         f"WHERE {{ {subject} {predicate} ?o }}"),
    ]))


def random_transaction(db, chance, level="READ COMMITTED"):
    """Returns how it ended."""
    try:
        db.execute(f"BEGIN ISOLATION LEVEL {level}")
        random_write(db, chance)
        if chance.random() < 0.3:
            db.execute("SAVEPOINT s")
            random_write(db, chance)
            db.execute(chance.choice(["RELEASE s", "ROLLBACK TO s"]))
        ending = "COMMIT" if chance.random() < 0.85 else "ROLLBACK"
        db.execute(ending)
        return ending
    except (psycopg2.errors.SerializationFailure, psycopg2.errors.DeadlockDetected) as error:
        db.execute("ROLLBACK")
        return error.pgcode


class WorkloadTest(DatabaseTest):
    """Each test begins with no quads and no views."""

    def setUp(self):
        for view in self.db.column("SELECT view FROM sparql_views"):
            self.db.execute("SELECT sparql_view_drop(%s)", view)
        self.db.execute("TRUNCATE quads")

    def create_views(self, names=VIEWS, maintenance="immediate", changes=False):
        for name in names:
            self.db.execute("SELECT sparql_view_create(%s, %s, %s, changes => %s)",
                            name, VIEWS[name][0], maintenance, changes)

    def assert_right(self, db=None, names=VIEWS):
        db = db or self.db
        self.assertEqual({name: wrong_rows(db, name) for name in names},
                         {name: [] for name in names})
        self.assertEqual(db.rows("SELECT * FROM quads GROUP BY 1, 2, 3, 4 HAVING count(*) > 1"), [])

    def run_writers(self, write, times, *observers):
        """Eight connections each call write(db, chance) that often, while each observer is called
        again and again with a connection of its own. Counts what the writers returned."""
        done = threading.Event()

        # One that fails must not leave the others waiting for its locks.
        def writer(db, seed):
            chance = random.Random(seed)
            with contextlib.closing(db):
                return [write(db, chance) for _ in range(times)]

        def observer(db, observe):
            with contextlib.closing(db):
                observe(db)
                while not done.is_set():
                    observe(db)

        def session():
            return self.connect(options="-c deadlock_timeout=20ms -c lock_timeout=60s")

        with concurrent.futures.ThreadPoolExecutor(WRITERS + len(observers)) as pool:
            watching = [pool.submit(observer, session(), observe) for observe in observers]
            writing = [pool.submit(writer, session(), seed) for seed in range(WRITERS)]
            concurrent.futures.wait(writing)
            done.set()
        for future in watching:
            future.result()
        return collections.Counter(ending for future in writing for ending in future.result())
