"""Views under concurrent writers, prepared transactions and cancellation."""

import collections
import concurrent.futures
import contextlib
import itertools
import json
import os
import random
import select
import subprocess
import sys
import time

import psycopg2.errors

from support.database import CHECKOUT
from support.workload import (INSERT, VIEWS, WorkloadTest, random_quad, random_transaction,
                              random_write)

LEVELS = ["READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"]
P = "<x:1>", "<x:p>", "<x:2>", None
Q = "<x:2>", "<x:q>", "<x:3>", None


def any_transaction(db, chance):
    return random_transaction(db, chance, chance.choice(LEVELS))


def retry(db, statement):
    """Whoever queues for a view can be the one to pay for a deadlock between its writers."""
    while True:
        with contextlib.suppress(psycopg2.errors.DeadlockDetected):
            return db.execute(statement)


def bag(solutions):
    return collections.Counter(frozenset(solution.items()) for solution in solutions)


class RandomWriters(WorkloadTest):
    def run_level(self, level):
        def write(db, chance):
            return random_transaction(db, chance, level)

        def read_old_snapshot(db):
            db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
            self.assert_right(db)
            db.execute("COMMIT")

        self.create_views()
        endings = self.run_writers(write, 120, self.assert_right, read_old_snapshot)
        self.assert_right()
        self.assertGreater(endings["COMMIT"], 50)
        return endings

    def test_read_committed(self):
        self.assertEqual(self.run_level("READ COMMITTED")["40001"], 0)

    def test_repeatable_read(self):
        self.run_level("REPEATABLE READ")

    def test_serializable(self):
        self.run_level("SERIALIZABLE")

    def test_a_writer_with_an_old_snapshot_sees_right_views(self):
        def write(db, chance):
            try:
                db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
                self.assert_right(db, ["chain"])
                random_write(db, chance)
                self.assert_right(db, ["chain", "unmatched"])
                db.execute("COMMIT")
                return "COMMIT"
            except psycopg2.extensions.TransactionRollbackError:
                db.execute("ROLLBACK")

        self.create_views(["chain", "unmatched"])
        self.assertGreater(self.run_writers(write, 50)["COMMIT"], 20)

    def test_single_inserts_never_deadlock(self):
        subjects = itertools.count()

        def write(db, chance):
            return db.execute("INSERT INTO quads SELECT %s, p::rdfterm, '<x:o>' FROM unnest(%s) p",
                              f"<x:{next(subjects)}>",
                              chance.sample(["<x:p>", "<x:q>", "<x:r>"], 3))

        self.create_views()
        self.assertEqual(self.run_writers(write, 60), {3: 8 * 60})
        self.assert_right()

    def test_each_quad_is_added_by_exactly_one_writer(self):
        counters = collections.defaultdict(itertools.count)

        def write(db, chance):
            return db.execute(INSERT, f"<x:{next(counters[id(db)])}>", "<x:p>", "<x:o>", None)

        self.create_views(["degrees"])
        self.assertEqual(self.run_writers(write, 200), {1: 200, 0: 7 * 200})
        self.assert_right(names=["degrees"])

    def test_no_increment_is_lost_under_repeatable_read(self):
        def write(db, chance):
            try:
                db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
                db.execute("SELECT sparql_update(%s); COMMIT",
                           "DELETE { ?s ?p ?n } INSERT { ?s ?p ?m } "
                           "WHERE { ?s ?p ?n BIND (?n + 1 AS ?m) }")
                return "COMMIT"
            except psycopg2.errors.SerializationFailure:
                db.execute("ROLLBACK")

        self.db.execute(INSERT, "<x:counter>", "<x:u>", "0", None)
        commits = self.run_writers(write, 50)["COMMIT"]
        self.assertEqual(self.db.column("SELECT object::int FROM quads"), [commits])

    def test_views_come_change_and_go_during_writes(self):
        chance = random.Random(0)
        completed = []

        def manage(db):
            name = chance.choice(list(VIEWS))
            begin = f"BEGIN ISOLATION LEVEL {chance.choice(LEVELS)}"
            try:
                db.execute(f"{begin}; SELECT sparql_view_create(%s, %s); COMMIT",
                           name, VIEWS[name][0])
                self.assert_right(db, [name])
                db.execute(f"{begin}; SELECT sparql_view_alter(%s, 'deferred', true); COMMIT", name)
                db.execute(f"{begin}; SELECT sparql_view_refresh(%s); COMMIT", name)
                db.execute("SELECT sparql_view_alter(%s, 'immediate')", name)
                self.assert_right(db, [name])
                completed.append(name)
            except psycopg2.extensions.TransactionRollbackError:
                db.execute("ROLLBACK")
            retry(db, f"DROP TABLE IF EXISTS {name}")

        self.run_writers(any_transaction, 300, manage)
        self.assertTrue(completed)

    def test_a_refresh_brings_the_view_up_to_its_snapshot(self):
        def refresh(db):
            try:
                db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
                db.execute("SELECT sparql_view_refresh(view) FROM sparql_views")
                self.assert_right(db)
                db.execute("COMMIT")
            except psycopg2.errors.SerializationFailure:
                db.execute("ROLLBACK")

        def refresh_latest(db):
            db.execute("SELECT sparql_view_refresh('chain')")
            time.sleep(0.05)

        self.create_views(maintenance="deferred")
        self.run_writers(any_transaction, 150, refresh, refresh_latest)
        refresh(self.db)
        self.assertEqual(set(self.db.column("SELECT pending FROM sparql_views")), {0})


class Feeds(WorkloadTest):
    def notifications(self, listener):
        """Those sent so far, which arrive before a later one does."""
        self.db.execute("NOTIFY sparql_view, 'null'")
        while not listener.notifies or listener.notifies[-1].payload != "null":
            self.assertTrue(select.select([listener], [], [], 60)[0])
            listener.poll()
        payloads = [json.loads(notice.payload) for notice in listener.notifies[:-1]]
        listener.notifies.clear()
        return payloads

    def test_a_consumer_rebuilds_the_view(self):
        copy = collections.Counter()
        last = 1

        def consume(db):
            nonlocal last
            db.execute("BEGIN ISOLATION LEVEL REPEATABLE READ")
            changes = db.rows("SELECT * FROM sparql_view_changes('optional', %s)", last)
            for version, diff, solution in changes:
                self.assertIn(version, (last, last + 1))
                copy[frozenset(solution.items())] += diff
                last = version
            self.assertEqual(copy, bag(db.view_solutions("optional")))
            db.execute("COMMIT")

        def trim_and_recompute(db):
            db.execute("SELECT sparql_view_trim('optional', %s)", last)
            retry(db, "SELECT sparql_view_refresh('optional', recompute => true)")

        self.create_views(["optional"], changes=True)
        self.run_writers(any_transaction, 150, consume, trim_and_recompute)
        consume(self.db)
        self.assertGreater(last, 30)
        self.assert_right(names=["optional"])

    def test_notifications_name_each_committed_version(self):
        listener = self.connect()
        listener.execute("LISTEN sparql_view")
        self.create_views(["degrees"], changes=True)
        self.db.execute("BEGIN")
        self.db.execute(INSERT, *P)
        self.db.execute("SAVEPOINT s; DELETE FROM quads; " + INSERT + "; ROLLBACK TO s", *P)
        self.db.execute("TRUNCATE quads; COMMIT")
        self.db.execute("BEGIN; " + INSERT + "; ROLLBACK", *P)
        self.db.execute(INSERT, *Q)
        self.assertEqual(self.notifications(listener),
                         [{"view": "degrees", "version": version} for version in (1, 2, 3)])

    def test_the_example_follows_and_resumes(self):
        def start(*arguments):
            process = self.enterContext(subprocess.Popen(
                [sys.executable, CHECKOUT / "examples/feed_consumer.py", "chain", *arguments],
                env={**os.environ, "PGDATABASE": self.database}, text=True,
                stdout=subprocess.PIPE, stderr=subprocess.STDOUT))
            self.addCleanup(process.kill)
            return process

        def change(version, diff):
            return {"version": version, "diff": diff, "solution": {"a": "<x:1>", "c": "<x:3>"}}

        self.db.execute(INSERT, *P)
        self.db.execute(INSERT, *Q)
        self.create_views(["chain"], changes=True)
        consumer = start()
        self.assertEqual(json.loads(consumer.stdout.readline()), change(1, 1))
        self.db.execute("DELETE FROM quads")
        self.assertEqual(json.loads(consumer.stdout.readline()), change(2, -1))
        self.db.execute("SELECT sparql_view_trim('chain', 1)")
        self.assertEqual(json.loads(start("1").stdout.readline()), change(2, -1))
        too_late = start()
        self.assertIn("have been trimmed", too_late.stdout.read())
        self.assertEqual(too_late.wait(), 1)


class PreparedTransactions(WorkloadTest):
    def setUp(self):
        if self.db.value("SHOW max_prepared_transactions") == "0":
            self.skipTest("max_prepared_transactions is 0")
        super().setUp()
        self.create_views(changes=True)
        self.db.execute(INSERT, *P)
        self.other = self.connect(options="-c lock_timeout=50ms")
        self.addCleanup(self.roll_back_prepared)

    def roll_back_prepared(self):
        for name in self.other.column(
                "SELECT gid FROM pg_prepared_xacts WHERE database = current_database()"):
            self.other.execute("ROLLBACK PREPARED %s", name)

    def prepare(self, statement, *arguments):
        self.db.execute(f"BEGIN; {statement}; PREPARE TRANSACTION %s", *arguments, self.database)

    def finish(self, ending):
        self.other.execute(f"{ending} PREPARED %s", self.database)

    def test_a_write_keeps_its_views_and_its_quad_until_it_ends(self):
        for ending, versions in ("ROLLBACK", []), ("COMMIT", [2]):
            self.prepare(INSERT, *Q)
            for quad in Q, ("<x:0>", "<x:p>", "<x:2>", None):
                with self.assertRaises(psycopg2.errors.LockNotAvailable):
                    self.other.execute(INSERT, *quad)
            self.db.execute(INSERT, "<x:0>", "<x:u>", f"<x:{ending}>", None)
            self.assert_right()
            self.finish(ending)
            self.assert_right()
            self.assertEqual(self.db.column("SELECT version FROM sparql_view_changes('chain')"),
                             versions)

    def test_a_view_is_maintained_and_dropped(self):
        self.prepare(INSERT + "; DROP TABLE chain", *Q)
        self.finish("ROLLBACK")
        self.db.execute(INSERT, *Q)
        self.assert_right()
        self.prepare("DELETE FROM quads; DROP TABLE chain")
        self.finish("COMMIT")
        for db, quad in (self.db, P), (self.other, Q):
            db.execute(INSERT, *quad)
        self.assert_right(names=VIEWS.keys() - {"chain"})

    def test_a_view_is_created(self):
        self.db.execute("DROP TABLE chain")
        for ending in "ROLLBACK", "COMMIT":
            self.prepare("SELECT sparql_view_create('chain', %s)", VIEWS["chain"][0])
            self.finish(ending)
            self.db.execute(INSERT, "<x:2>", "<x:q>", f"<x:{ending}>", None)
        self.assert_right()

    def test_a_refresh_leaves_a_prepared_write_for_later(self):
        self.db.execute("SELECT sparql_view_alter('chain', 'deferred')")
        self.prepare(INSERT, *Q)
        self.assertEqual(self.other.rows("SELECT * FROM sparql_view_refresh('chain')"), [(0, 0)])
        self.finish("COMMIT")
        self.assertEqual(self.other.rows("SELECT * FROM sparql_view_refresh('chain')"), [(1, 0)])


class Cancellation(WorkloadTest):
    def test_cancelled_between_two_rows_of_a_view(self):
        self.create_views(changes=True)
        self.db.execute("""
            CREATE FUNCTION pause() RETURNS trigger LANGUAGE plpgsql AS $$
            BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NEW; END $$;
            CREATE TRIGGER pause BEFORE INSERT ON degrees FOR EACH ROW EXECUTE FUNCTION pause()""")
        self.db.execute(INSERT, *P)
        self.db.execute(INSERT, *Q)
        self.db.execute("SELECT pg_advisory_lock(1)")
        writer = self.connect()
        writer.execute("BEGIN; SAVEPOINT s")
        with concurrent.futures.ThreadPoolExecutor() as pool:
            write = pool.submit(writer.execute, INSERT, "<x:1>", "<x:p>", "<x:4>", None)
            while not write.done() and not self.db.value("SELECT pg_blocking_pids(%s)",
                                                         writer.info.backend_pid):
                time.sleep(0.01)
            writer.cancel()
            self.assertIsInstance(write.exception(), psycopg2.errors.QueryCanceled)
        self.db.execute("SELECT pg_advisory_unlock(1)")
        writer.execute("ROLLBACK TO s; " + INSERT + "; COMMIT", "<x:1>", "<x:p>", "<x:5>", None)
        self.assert_right()
        self.assertEqual(self.db.value("SELECT n::int FROM degrees"), 2)

    def test_timeouts_at_any_moment(self):
        self.create_views(changes=True)
        chance = random.Random(0)
        writer = self.connect()
        endings = collections.Counter()
        timeout = 1.0
        for _ in range(200):
            quads = [random_quad(chance) for _ in range(40)]
            try:
                writer.execute(
                    f"SET LOCAL statement_timeout = {round(timeout)}; "
                    "WITH gone AS (DELETE FROM quads) INSERT INTO quads VALUES "
                    + ", ".join(["%s"] * len(quads)), *quads)
                endings["done"] += 1
                timeout = max(1.0, timeout * chance.uniform(0.2, 1))
            except psycopg2.errors.QueryCanceled:
                endings["cancelled"] += 1
                timeout *= 1.5
            self.assert_right()
        self.assertEqual(endings.keys(), {"done", "cancelled"})
