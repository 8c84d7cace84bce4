"""The five W3C RDF 1.1 syntax suites. Manifests and expected files are read without the product."""

import pathlib
import urllib.parse
import urllib.request

import psycopg2
import rdflib
from rdflib.collection import Collection

from support import DatabaseTest, format_nquads, parse_nquads, same_quads, shared_folder

MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
PUBLISHED = "https://w3c.github.io/rdf-tests/rdf/rdf11/"


def path_of(url):
    return pathlib.Path(urllib.request.url2pathname(urllib.parse.urlparse(url).path))


def entries(folder):
    """Yields (kind, input path, expected path or None) for each test that the manifest lists."""
    manifest = rdflib.Graph().parse(folder / "manifest.ttl")
    [head] = manifest.objects(None, MF.entries)
    for test in Collection(manifest, head):
        result = manifest.value(test, MF.result)
        yield (str(manifest.value(test, rdflib.RDF.type)), path_of(manifest.value(test, MF.action)),
               result and path_of(result))


class RdfSuites(DatabaseTest):
    def load(self, data, format_name, base=None):
        """The quads of a document, and their dumps by format. The store is left empty."""
        self.db.execute("BEGIN")
        try:
            self.db.execute("SELECT rdf_load(%s, %s, base => %s)", data, format_name, base)
            dumps = {name: "\n".join(self.db.column("SELECT rdf_dump(%s)", name))
                     for name in ("nquads", "trig")}
            return self.db.quads(), dumps
        finally:
            self.db.execute("ROLLBACK")

    def assert_same(self, actual, expected):
        self.assertTrue(same_quads(actual, expected),
                        f"\ngot\n{format_nquads(actual)}expected\n{format_nquads(expected)}")

    def check_valid(self, data, format_name, base, expected_path):
        quads, dumps = self.load(data, format_name, base)
        if format_name in ("ntriples", "nquads"):
            self.assert_same(quads, parse_nquads(data.decode()))
        elif expected_path:
            self.assert_same(quads, parse_nquads(expected_path.read_bytes().decode()))
        if format_name != "rdfxml" or b"<rdf:RDF" in data:
            self.assert_same(self.load(data, None, base)[0], quads)
        for name, dump in dumps.items():
            self.assert_same(self.load(dump, name)[0], quads)

    def run_suite(self, suite, format_name, count):
        folder = shared_folder("w3c", "rdf", "rdf11", suite)
        tests = list(entries(folder))
        self.assertEqual(len(tests), count)
        for kind, path, expected_path in tests:
            name = path.relative_to(folder).as_posix()
            base = f"{PUBLISHED}{suite}/{name}"
            with self.subTest(name):
                if "Negative" not in kind:
                    self.check_valid(path.read_bytes(), format_name, base, expected_path)
                    continue
                with self.assertRaises(psycopg2.errors.InvalidTextRepresentation) as caught:
                    self.load(path.read_bytes(), format_name, base)
                self.assertRegex(str(caught.exception), r"at line \d+, column \d+")

    def test_ntriples(self):
        self.run_suite("rdf-n-triples", "ntriples", 70)

    def test_nquads(self):
        self.run_suite("rdf-n-quads", "nquads", 87)

    def test_turtle(self):
        self.run_suite("rdf-turtle", "turtle", 313)

    def test_trig(self):
        self.run_suite("rdf-trig", "trig", 356)

    def test_rdfxml(self):
        self.run_suite("rdf-xml", "rdfxml", 166)
