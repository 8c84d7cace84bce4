"""The tests that the manifests list."""

import dataclasses
import functools
import re
from collections import defaultdict

from support import RDF, iri, is_blank, parse_term, shared_folder
from support.rapper import read_triples

# Stands for the suites' folder in every IRI. Nothing is fetched from it.
BASE = "http://suite.example/"
MF = "http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#"
QT = "http://www.w3.org/2001/sw/DataAccess/tests/test-query#"
UT = "http://www.w3.org/2009/sparql/tests/test-update#"
LABEL = "http://www.w3.org/2000/01/rdf-schema#label"
MANIFESTS = [
    "sparql10/manifest-syntax.ttl", "sparql10/manifest-evaluation.ttl",
    "sparql11/manifest-sparql11-query.ttl", "sparql11/manifest-sparql11-update.ttl",
    "sparql11/manifest-sparql11-results.ttl",
]


class Description:
    """Triples, looked up by subject and predicate."""

    def __init__(self, triples):
        self.objects = defaultdict(list)
        for subject, predicate, value in triples:
            self.objects[subject, predicate].append(value)

    def all(self, subject, predicate):
        return self.objects.get((subject, iri(predicate)), [])

    def one(self, subject, predicate):
        return next(iter(self.all(subject, predicate)), None)

    def instance(self, class_iri):
        return next((subject for subject, _ in self.objects
                     if iri(class_iri) in self.all(subject, RDF + "type")), None)

    def members(self, subject, predicate):
        cell = self.one(subject, predicate)
        while cell not in (None, iri(RDF + "nil")):
            yield self.one(cell, RDF + "first")
            cell = self.one(cell, RDF + "rest")


@dataclasses.dataclass(frozen=True)
class File:
    url: str

    @classmethod
    def named(cls, term):
        return cls(parse_term(term).value)

    @property
    def path(self):
        return shared_folder("w3c", "sparql", self.url.removeprefix(BASE))

    def text(self):
        return self.path.read_bytes().decode()

    @functools.cache
    def triples(self):
        return read_triples(self.path, self.url)


@dataclasses.dataclass
class Entry:
    """`data` and `data_after` are lists of (file, graph name or None)."""

    name: str
    suite: str
    kind: str
    request: File
    data: list = ()
    result: File = None
    data_after: list = ()
    lax_cardinality: bool = False

    def text(self):
        return f"BASE <{self.request.url}> {self.request.text()}"


def quads_of(data):
    """Each file gets blank nodes of its own."""
    return {(*(f"{term}f{number}" if is_blank(term) else term for term in triple), graph)
            for number, (file, graph) in enumerate(data) for triple in file.triples()}


def _update_data(manifest, state):
    return [(File.named(term), None) for term in manifest.all(state, UT + "data")] + [
        (File.named(manifest.one(part, UT + "graph")),
         iri(parse_term(manifest.one(part, LABEL)).value))
        for part in manifest.all(state, UT + "graphData")]


def _query_data(manifest, action, query):
    """The store must already hold the graphs that FROM names."""
    folder = query.url.rpartition("/")[0]
    graphs = manifest.all(action, QT + "graphData") + [
        iri(f"{folder}/{name}") for name in re.findall(r"(?i)FROM\s+(?:NAMED\s+)?<([\w.-]+)>",
                                                       query.text())]
    return ([(File.named(term), None) for term in manifest.all(action, QT + "data")]
            + [(File.named(term), term) for term in dict.fromkeys(graphs)])


def _entry(manifest, node, folder, suite):
    name = f"{folder}/{re.split('[#/]', parse_term(node).value)[-1]}"
    kind = manifest.one(node, RDF + "type")[len(MF) + 1:-1]
    action, result = manifest.one(node, MF + "action"), manifest.one(node, MF + "result")
    if "Syntax" in kind:
        return Entry(name, suite, kind, File.named(action))
    if kind == "UpdateEvaluationTest":
        return Entry(name, suite, kind, File.named(manifest.one(action, UT + "request")),
                     _update_data(manifest, action), data_after=_update_data(manifest, result))
    query = File.named(manifest.one(action, QT + "query"))
    return Entry(name, suite, kind, query, _query_data(manifest, action, query), File.named(result),
                 lax_cardinality=bool(manifest.all(node, MF + "resultCardinality")))


def _entries(file, suite):
    manifest = Description(file.triples())
    root = manifest.instance(MF + "Manifest")
    for included in manifest.members(root, MF + "include"):
        yield from _entries(File.named(included), suite)
    for node in manifest.members(root, MF + "entries"):
        yield _entry(manifest, node, file.url.removeprefix(BASE).rpartition("/")[0], suite)


@functools.cache
def entries():
    return [entry for path in MANIFESTS for entry in _entries(File(BASE + path), path)]
