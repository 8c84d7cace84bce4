"""Views over published data must equal the answers of the naive evaluator in oracle/."""

import random
from collections import Counter

from oracle.evaluate import answer, identity
from oracle.graphs import Store
from oracle.read import read_query
from oracle.writes import insertion, sql_rows
from support import RDF, DatabaseTest, iri, is_blank, shared_folder
from support.rapper import read_triples

RELEASES = ["29.0", "29.1", "29.2", "29.3", "29.4", "30.0"]
SCHEMA_GRAPH = "<https://schema.org/>"
SCHEMA_PREFIXES = """PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
    PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#> PREFIX : <https://schema.org/> """
SCHEMA_QUERIES = {
    "signatures": """SELECT ?property ?domain ?range WHERE {
        ?property a rdf:Property . ?property :domainIncludes ?domain .
        ?property :rangeIncludes ?range }""",
    "comments": """SELECT ?term ?comment ?successor WHERE {
        ?term rdfs:comment ?comment OPTIONAL { ?term :supersededBy ?successor } }""",
    "parents": """SELECT ?class ?parent ?section WHERE { ?class a rdfs:Class
        OPTIONAL { ?class rdfs:subClassOf ?parent OPTIONAL { ?parent :isPartOf ?section } } }""",
    "uses": """SELECT ?class ?label WHERE { ?class rdfs:label ?label
        { ?property :domainIncludes ?class } UNION { ?property :rangeIncludes ?class } }""",
    "sources": """SELECT DISTINCT ?source ?section WHERE {
        { ?term :source ?source } UNION { ?term :contributor ?source }
        OPTIONAL { ?term :isPartOf ?section } }""",
    "settled": """SELECT ?class ?ancestor WHERE { ?class rdfs:subClassOf+ ?ancestor
        MINUS { ?class :isPartOf <https://pending.schema.org> } }""",
}

INVERSE_OF = "<http://www.w3.org/2002/07/owl#inverseOf>"
SUBCLASS_OF = "<http://www.w3.org/2000/01/rdf-schema#subClassOf>"
CHURN_ROUNDS = 4
WRITES_A_ROUND = 25


class RealDataTest(DatabaseTest):
    def tearDown(self):
        for view in self.db.column("SELECT view::text FROM sparql_views"):
            self.db.execute("SELECT sparql_view_drop(%s)", view)
        self.db.execute("TRUNCATE quads; RESET ALL")

    def create_views(self, queries):
        for name, query in queries.items():
            self.db.execute("SELECT sparql_view_create(%s, %s)", name, query)

    def assert_same(self, actual, expected, subject):
        actual, expected = Counter(actual), Counter(expected)
        if actual != expected:
            self.fail(f"{subject} has too many of {list(actual - expected)[:5]} "
                      f"and too few of {list(expected - actual)[:5]}")

    def check_views(self, queries, quads, moment):
        """Returns each view's bag of rows."""
        self.assert_same(self.db.quads(), quads, f"quads, {moment},")
        store, bags = Store(quads), {}
        for name, query in queries.items():
            bags[name] = Counter(map(identity, answer(read_query(query), store, "union")))
            self.assert_same(map(identity, self.db.view_solutions(name)), bags[name],
                             f"{name}, {moment},")
        return bags

    def test_schema_org_releases(self):
        folder = shared_folder("data", "schemaorg")
        queries = {name: SCHEMA_PREFIXES + query for name, query in SCHEMA_QUERIES.items()}
        self.create_views(queries)
        quads, history = set(), []
        for release in RELEASES:
            path = folder / f"schemaorg-{release}.ttl"
            added = self.db.value("SELECT rdf_load(%s::bytea, 'turtle', %s, replace => true)",
                                  path.read_bytes(), SCHEMA_GRAPH)
            before, quads = quads, {(*triple, SCHEMA_GRAPH) for triple in read_triples(path)}
            self.assertEqual(added, len(quads - before))
            history.append(self.check_views(queries, quads, f"after {release}"))
            self.db.execute("SET incsparql.strategy = incremental")
        for name in queries:
            self.assertTrue(history[0][name], name)
            self.assertNotEqual(history[0][name], history[-1][name], name)
        self.assertGreater(self.db.value("SELECT min(incremental) FROM sparql_view_stats"), 0)

    def test_brick_soda_hall(self):
        self.churn_building("soda_brick.ttl")

    def test_brick_rice_hall(self):
        self.churn_building("rice_brick.ttl")

    def churn_building(self, building):
        folder = shared_folder("data", "brick")
        queries = {path.stem: path.read_text() for path in sorted(folder.glob("queries/*.rq"))}
        quads = brick_quads(folder, building)
        insertion(sorted(quads)).run(self.db)
        self.create_views(queries)
        first = last = self.check_views(queries, quads, "at first")
        self.assertGreaterEqual(sum(map(bool, first.values())), 5)

        self.db.execute("SET incsparql.strategy = incremental")
        churn, changed = Churn(quads, building), set()
        for number in range(CHURN_ROUNDS):
            for _ in range(WRITES_A_ROUND):
                self.db.execute(churn.statement())
            last = self.check_views(queries, churn.quads, f"after round {number}")
            changed |= {name for name in queries if last[name] != first[name]}
        print(f"# {building}: {len(quads)} quads, {len(queries)} views, "
              f"{sum(map(bool, first.values()))} with answers, {len(changed)} changed by churn")
        self.assertGreaterEqual(len(changed), 4)
        self.assertLessEqual(changed, set(self.db.column(
            "SELECT view::text FROM sparql_view_stats WHERE incremental > 0 AND recomputed = 0")))


def brick_quads(folder, building):
    """The ontology and a building, with the inverse triples that the queries expect."""
    def read(name):
        return {(*triple, iri("x:" + name)) for triple in read_triples(folder / name)
                if not any(map(is_blank, triple))}
    ontology, facts = read("Brick.ttl") | read("BrickFrame.ttl"), read(building)
    inverses = {a: b for a, predicate, b, _ in ontology if predicate == INVERSE_OF}
    inverses |= {b: a for a, b in inverses.items()}
    return ontology | facts | {(value, inverses[predicate], subject, "<x:inverses>")
                               for subject, predicate, value, _ in facts if predicate in inverses}


class Churn:
    """Removes, restores and rewires links of a building and of the classes that it uses."""

    def __init__(self, quads, building):
        self.quads, self.removed, self.random = set(quads), [], random.Random(building)
        facts = [quad for quad in quads if quad[3] in (iri("x:" + building), "<x:inverses>")]
        classes = {quad[2] for quad in facts if quad[1] == iri(RDF + "type")}
        hierarchy = [quad for quad in quads if quad[1] == SUBCLASS_OF and quad[0] in classes]
        self.candidates = sorted(facts + hierarchy * 5)

    def rewired(self):
        subject, predicate, _, graph = self.random.choice(self.candidates)
        other = self.random.choice([quad for quad in self.candidates if quad[1] == predicate])
        return subject, predicate, self.random.choice([other[0], other[2], other[2]]), graph

    def statement(self):
        size, kind = self.random.choice([1, 1, 3, 10]), self.random.randrange(3)
        if kind == 0:
            gone = self.random.sample(self.candidates, size)
            self.removed += gone
            self.quads.difference_update(gone)
            return ("DELETE FROM quads WHERE (subject, predicate, object, graph) IN "
                    f"(VALUES {sql_rows(gone, '::rdfterm')})")
        if kind == 1 and self.removed:
            added = self.random.choices(self.removed, k=size)
        else:
            added = [self.rewired() for _ in range(size)]
        self.quads.update(added)
        return insertion(added).sql
