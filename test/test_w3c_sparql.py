"""The W3C's SPARQL 1.0 and 1.1 suites, and their query evaluation tests again as views."""

import random
import re
from collections import Counter

import psycopg2

from sparql_suite.exceptions import EXCEPTIONS
from sparql_suite.manifest import entries, quads_of
from sparql_suite.results import READERS, Table, expected_result, same_result
from support import DatabaseTest, canonical, format_nquads, same_quads, shared_folder
from support.rapper import parse_triples

SYNTAX_ERROR, UNSUPPORTED = "42601", "0A000"
NONDETERMINISTIC = re.compile(r"(?i)\b(RAND|NOW|UUID|STRUUID|BNODE)\s*\(")


class W3CSparqlTest(DatabaseTest):
    @classmethod
    def setUpClass(cls):
        shared_folder("w3c", "sparql")
        super().setUpClass()
        cls.db.execute("DELETE FROM sparql_prefixes; SET incsparql.default_graph = stored")

    def run_entries(self, title, wanted, check):
        counts = Counter()
        for entry in filter(wanted, entries()):
            counts[entry.suite, "tests"] += 1
            with self.subTest(entry.name):
                self.db.execute("DROP TABLE IF EXISTS v; DELETE FROM quads")
                if entry.name in EXCEPTIONS:
                    with self.assertRaises((AssertionError, psycopg2.Error),
                                           msg="an exception passes"):
                        check(entry)
                    counts[entry.suite, "exceptions"] += 1
                else:
                    check(entry)
                    counts[entry.suite, "passed"] += 1
        self.assertTrue(counts)
        for suite in dict.fromkeys(suite for suite, _ in counts):
            print(f"# {title}, {suite}: {counts[suite, 'passed']} of {counts[suite, 'tests']} "
                  f"passed, {counts[suite, 'exceptions']} listed exceptions")

    def test_manifests_are_read_whole(self):
        self.assertEqual(len(entries()), 977)
        self.assertLessEqual(set(EXCEPTIONS), {entry.name for entry in entries()})

    def test_syntax(self):
        self.run_entries("syntax", lambda entry: "Syntax" in entry.kind, self.check_syntax)

    def test_queries(self):
        self.run_entries("queries", lambda entry: entry.result, self.check_query)

    def test_updates(self):
        self.run_entries("updates", lambda entry: entry.kind == "UpdateEvaluationTest",
                         self.check_update)

    def test_queries_as_views(self):
        self.run_entries("views", lambda entry: entry.kind == "QueryEvaluationTest"
                         and not NONDETERMINISTIC.search(entry.text()), self.check_view)

    def test_nondeterministic_views_are_refused(self):
        self.run_entries("refused views", lambda entry: entry.kind == "QueryEvaluationTest"
                         and NONDETERMINISTIC.search(entry.text()), self.check_refusal)

    def load(self, entry):
        for file, graph in entry.data:
            self.db.execute("SELECT rdf_load(%s::text, %s, %s, %s)",
                            file.text(), file.path.suffix[1:], graph, file.url)

    def assert_result(self, entry, source, actual, expected, ordered=True):
        if not same_result(entry, actual, expected, ordered):
            self.fail(f"{source} of {entry.request.path}\ngave     {actual}\nexpected {expected}")

    def check_syntax(self, entry):
        if entry.kind.startswith("Negative"):
            self.assert_error(SYNTAX_ERROR, "SELECT sparql_explain(%s)", entry.text())
            return
        try:
            self.assertTrue(self.db.value("SELECT sparql_explain(%s)", entry.text()) is not None)
        except psycopg2.Error as error:
            self.assertEqual(error.pgcode, UNSUPPORTED, str(error))

    def check_query(self, entry):
        self.load(entry)
        query, expected = entry.text(), expected_result(entry)
        if entry.kind == "CSVResultFormatTest":
            formats = ["csv"]
        elif isinstance(expected, Table):
            formats = ["json", "xml", "tsv"]
            self.assert_result(entry, "sparql", Table(None, self.db.solutions(query)), expected)
        elif isinstance(expected, bool):
            formats = ["json", "xml"]
            self.assertIs(self.db.value("SELECT sparql_ask(%s)", query), expected)
        else:
            formats = ["turtle", "ntriples"]
            triples = self.db.rows("SELECT * FROM sparql_construct(%s)", query)
            self.assert_graph(entry, triples, expected)
        for name in formats:
            text = self.db.value("SELECT sparql_results(%s, %s)", query, name)
            actual = READERS[name](text) if name in READERS else parse_triples(text.encode(), name)
            self.assert_result(entry, name, actual, expected)

    def assert_graph(self, entry, rows, expected):
        triples = {tuple(map(canonical, row)) for row in rows}
        self.assertEqual(len(triples), len(rows), "a triple came twice")
        self.assert_result(entry, "the graph", triples, expected)

    def check_update(self, entry):
        self.load(entry)
        self.db.execute("SELECT sparql_update(%s)", entry.text())
        actual, expected = self.db.quads(), quads_of(entry.data_after)
        if not same_quads(actual, expected):
            self.fail(f"left\n{format_nquads(actual)}expected\n{format_nquads(expected)}")

    def check_refusal(self, entry):
        self.assert_error(UNSUPPORTED, "SELECT sparql_view_create('v', %s)", entry.text())

    def check_view(self, entry):
        shuffled = random.Random(entry.name).sample
        quads = sorted(quads_of(entry.data), key=str)
        self.db.execute("SET incsparql.strategy = incremental")
        self.db.execute("SELECT sparql_view_create('v', %s)", entry.text())
        for quad in shuffled(quads, len(quads)):
            self.write_and_verify("INSERT INTO quads VALUES (%s, %s, %s, %s)", quad)
        self.assert_view(entry, expected_result(entry))
        for quad in shuffled(quads, len(quads)):
            self.write_and_verify("DELETE FROM quads WHERE (subject, predicate, object) = "
                                  "(%s, %s, %s) AND graph IS NOT DISTINCT FROM %s", quad)
        self.assertEqual(self.db.value("SELECT recomputed FROM sparql_view_stats"), 0)

    def write_and_verify(self, statement, quad):
        self.assertEqual(self.db.execute(statement, *quad), 1)
        self.assertEqual(self.db.rows("SELECT * FROM sparql_view_verify('v')"), [],
                         statement % quad)

    def assert_view(self, entry, expected):
        if isinstance(expected, Table):
            columns = self.db.column("SELECT attname FROM pg_attribute "
                                     "WHERE attrelid = 'v'::regclass AND attnum > 0")
            actual = Table(columns, self.db.view_solutions("v"))
            self.assert_result(entry, "the view", actual, expected, ordered=False)
        elif isinstance(expected, bool):
            self.assertIs(self.db.value("SELECT result FROM v"), expected)
        else:
            self.assert_graph(entry, self.db.rows("TABLE v"), expected)
