"""Work must follow the change or the answer, not the data. Work is counted in rows, never in time.

Each item `:i1`, `:i2`… has a class, a name, a rank, a partner, a graph and a parent in a tree.
They all share one hub, and the store is measured at two sizes.
"""

from support import DatabaseTest

SIZES = (200, 1600)

ITEMS = """
    INSERT INTO quads
    SELECT rdf_iri('x:i' || i), rdf_iri('x:' || predicate), object, rdf_iri('x:g' || i)
    FROM generate_series(%s, %s) i, LATERAL (VALUES
        ('type', rdf_iri('x:Item')), ('hub', rdf_iri('x:hub')), ('name', rdf_literal('n' || i)),
        ('label', rdf_literal('n' || i)), ('rank', i::rdfterm),
        ('partner', rdf_iri('x:i' || i + 1)), ('parent', rdf_iri('x:i' || i / 4))
    ) t(predicate, object)"""

EVERYWHERE = "FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'i')"
ROWS = f"""SELECT sum(pg_stat_get_xact_tuples_returned(oid)
                    + pg_stat_get_xact_tuples_fetched(oid))::int {EVERYWHERE}"""
PAGES = f"SELECT sum(pg_stat_get_xact_blocks_fetched(oid))::int {EVERYWHERE}"
CONTENTS = "SELECT array_agg(v::text ORDER BY v::text) FROM v"

NEW_NAME = ("<x:i150>", "<x:name>", '"n7"', "<x:g150>")
NEW_RANK = ("<x:i150>", "<x:rank>", "1000000", "<x:g150>")
NEW_PARTNER = ("<x:i150>", "<x:partner>", "<x:i9>", "<x:g150>")
NEW_LEAF = ("<x:leaf>", "<x:parent>", "<x:i150>", "<x:g150>")
NEW_ITEM = ("<x:new>", "<x:type>", "<x:Item>", "<x:new>")
NEW_SPOKE = ("<x:new>", "<x:hub>", "<x:hub>", "<x:new>")
NEW_FLAG = ("<x:i150>", "<x:flag>", "<x:hub>", "<x:g150>")

# Each write changes its view.
VIEWS = {
    "join": ("SELECT * { ?a :type :Item ; :name ?n ; :rank ?r }", NEW_NAME),
    "join beside a hub": ("SELECT * { ?a :flag ?h . ?b :hub ?h . ?a :partner ?b }", NEW_FLAG),
    "union": ("SELECT * { ?a :type :Item { ?a :name ?n } UNION { ?a :label ?n } }", NEW_NAME),
    "optional": ("SELECT * { ?a :type :Item OPTIONAL { ?a :flag ?f } }", NEW_FLAG),
    "optional hub": ("SELECT * { ?a :type :Item OPTIONAL { ?a :hub ?h } }", NEW_ITEM),
    "nested optional": ("SELECT * { ?a :type :Item OPTIONAL { ?a :partner ?b "
                        "OPTIONAL { ?b :flag ?f } } }", NEW_FLAG),
    "chained optional": ("SELECT * { ?a :type :Item OPTIONAL { ?a :partner ?b } "
                         "OPTIONAL { ?b :flag ?f } }", NEW_FLAG),
    "minus": ("SELECT * { ?a :type :Item MINUS { ?a :flag ?f } }", NEW_FLAG),
    "not exists": ("SELECT * { ?a :type :Item FILTER NOT EXISTS { ?a :partner/:flag ?f } }",
                   NEW_FLAG),
    "exists in a hub": ("SELECT * { ?a :flag ?h FILTER EXISTS { ?b :hub ?h } }", NEW_FLAG),
    "nested exists": ("SELECT * { ?a :type :Item FILTER NOT EXISTS { ?a :partner ?b "
                      "FILTER NOT EXISTS { ?b :flag ?f } } }", NEW_FLAG),
    "bind": ("SELECT * { ?a :name ?n BIND(LCASE(?n) AS ?l) ?b :label ?l }", NEW_NAME),
    "bind, from the other side": ("SELECT * { ?a :label ?l BIND(LCASE(?l) AS ?n) ?b :name ?n }",
                                  NEW_NAME),
    "equal strings": ("SELECT * { ?a :name ?n . ?b :label ?l FILTER(?n = ?l) }", NEW_NAME),
    "same terms": ("SELECT * { ?a :rank ?r ; :partner ?b . ?c :name ?n FILTER sameTerm(?b, ?c) }",
                   NEW_PARTNER),
    "optional equality": ("SELECT * { ?a :label ?l OPTIONAL { ?b :name ?n FILTER(?n = ?l) } }",
                          NEW_NAME),
    "exists equality": ("SELECT * { ?a :partner ?b FILTER NOT EXISTS { ?c :flag ?f "
                        "FILTER(?c = ?b) } }", NEW_FLAG),
    "values": ("SELECT * { VALUES ?p { :name :label } ?a ?p ?n ; :rank ?r }", NEW_NAME),
    "graph": ("SELECT * { GRAPH ?g { ?a :type :Item OPTIONAL { ?a :flag ?f } } }", NEW_FLAG),
    "graph names": ("SELECT * { GRAPH ?g { } }", NEW_ITEM),
    "one graph": ("SELECT * { GRAPH :g150 { ?a :flag ?h . ?b :hub ?h } }", NEW_FLAG),
    "same graph": ("SELECT * { GRAPH ?g { ?a :flag ?h . ?b :hub ?h } }", NEW_FLAG),
    "from": ("SELECT * FROM :g149 FROM :g150 { ?a :flag ?h . ?b :hub ?h }", NEW_FLAG),
    "distinct": ("SELECT DISTINCT ?a ?h { ?a :hub ?h }", NEW_SPOKE),
    "count": ("SELECT ?h (COUNT(DISTINCT ?a) AS ?n) { ?a :hub ?h } GROUP BY ?h", NEW_SPOKE),
    "extremes": ("SELECT (MAX(?r) AS ?m) (AVG(?r) AS ?v) { ?a :rank ?r }", NEW_RANK),
    "subquery": ("SELECT * { ?a :name ?n { SELECT ?a (SUM(?r) AS ?s) { ?a :rank ?r } "
                 "GROUP BY ?a } }", NEW_RANK),
    "the greatest": ("SELECT * { ?a :rank ?m { SELECT (MAX(?r) AS ?m) { ?b :rank ?r } } }",
                     NEW_RANK),
    "slice": ("SELECT * { ?a :rank ?r } ORDER BY DESC(?r) LIMIT 5 OFFSET 100", NEW_RANK),
    "ask": ("ASK { ?a :flag ?h ; :type :Item }", NEW_FLAG),
    "construct": ("CONSTRUCT { ?a :called [ :text ?n ] } { ?a :name ?n }", NEW_NAME),
    "path": ("SELECT * { ?a :parent+ ?b }", NEW_LEAF),
    "path to the root": ("SELECT * { ?a :parent* :i0 }", NEW_LEAF),
    "path in a join": ("SELECT * { ?a :flag ?f ; :parent* ?b . ?b :type :Item }", NEW_FLAG),
    "zero-length path": ("SELECT * { ?a :flag? ?b }", NEW_SPOKE),
}

QUERIES = {
    "written backwards": "SELECT * { ?a :type :Item ; :partner ?b . ?b :name 'n7' }",
    "limit": "SELECT * { ?a :type :Item ; :name ?n } LIMIT 3",
    "distinct limit": "SELECT DISTINCT ?n { ?a :name ?n } LIMIT 3",
    "path limit": "SELECT * { :i1 :partner+ ?b } LIMIT 3",
    "constant filter": "SELECT * { ?a :name ?n FILTER(?a = :i7) }",
    "in": "SELECT * { ?a :name ?n FILTER(?a IN (:i7, :i8)) }",
    "or": "SELECT * { ?a :name ?n FILTER(?n = 'n7' || ?n = 'n8') }",
    "equality": "SELECT * { :i7 :name ?n . ?b :label ?l FILTER(?n = ?l) }",
    "exists equality": "SELECT * { :i99 :name ?n FILTER EXISTS { ?b :label ?l FILTER(?l = ?n) } }",
    "trailing values": "SELECT * { ?a :name ?n OPTIONAL { ?a :rank ?r } } VALUES ?a { :i7 :i8 }",
    "bind": "SELECT * { BIND(IRI('x:i7') AS ?a) ?a :name ?n }",
    "bind after a pattern": "SELECT * { :i7 :name ?n BIND(LCASE(?n) AS ?l) ?b :label ?l }",
    "after optional": "SELECT * { :i7 :name ?n OPTIONAL { :i7 :partner ?b } ?b :rank ?r }",
    "optional first": "SELECT * { ?a :type :Item OPTIONAL { ?a :rank ?r } ?a :name 'n7' }",
    "minus": "SELECT * { ?a :name 'n7' MINUS { ?a :rank 8 } }",
    "exists": "SELECT * { ?a :name 'n7' ; :hub ?h FILTER EXISTS { ?b :hub ?h } }",
    "subquery": "SELECT * { ?a :name 'n7' { SELECT ?a (COUNT(*) AS ?n) { ?a ?p ?o } "
                "GROUP BY ?a } }",
    "graph": "SELECT * { GRAPH :g7 { ?a :type :Item } }",
    "graph variable": "SELECT * { GRAPH ?g { :i7 :name ?n OPTIONAL { ?b :hub :hub } } }",
    "path up": "SELECT * { ?a :name 'n7' ; :parent* :i0 }",
    "path between": "SELECT * { ?a :name 'n7' ; :parent* ?b . ?b :type :Item }",
}


class CostTest(DatabaseTest):
    def work(self, statement, *arguments, counter=ROWS):
        before = self.db.value(counter)
        self.db.execute(statement, *arguments)
        return self.db.value(counter) - before

    def at_each_size(self, cases, measure):
        self.db.execute("TRUNCATE quads")
        counts = {name: [] for name in cases}
        for start, size in zip((0, *SIZES), SIZES):
            self.db.execute(ITEMS, start + 1, size)
            for name, case in cases.items():
                self.db.execute("BEGIN")
                try:
                    counts[name].append(measure(case))
                finally:
                    self.db.execute("ROLLBACK")
        self.assertEqual({name: (small, large) for name, (small, large) in counts.items()
                          if not 0 < large <= 2 * small + 100}, {})

    def write(self, case):
        query, quad = case
        self.db.execute("SELECT sparql_view_create('v', %s)", f"PREFIX : <x:> {query}")
        before = self.db.value(CONTENTS)
        work = self.work("INSERT INTO quads VALUES %s", quad)
        self.assertNotEqual(self.db.value(CONTENTS), before, query)
        work += self.work("DELETE FROM quads WHERE subject = %s AND predicate = %s AND object = %s",
                          *quad[:3])
        self.assertEqual(self.db.value(CONTENTS), before, query)
        return work

    def read(self, query):
        self.assertTrue(self.db.solutions(f"PREFIX : <x:> {query}"), query)
        return self.work("SELECT sparql(%s)", f"PREFIX : <x:> {query}")

    def test_one_quad_writes(self):
        self.at_each_size(VIEWS, self.write)

    def test_selective_queries(self):
        self.at_each_size(QUERIES, self.read)

    def test_views_that_began_on_an_empty_store(self):
        self.db.execute("TRUNCATE quads; BEGIN; SET LOCAL incsparql.strategy = incremental")
        self.addCleanup(self.db.execute, "ROLLBACK")
        self.db.execute("SELECT sparql_view_create('v', %s)", """PREFIX : <x:>
            SELECT * { ?a :flag ?h { ?b :hub ?h } UNION { ?b :type ?h } ?a :parent ?b }""")
        self.db.execute("INSERT INTO quads VALUES ('<x:i0>', '<x:flag>', '<x:hub>')")
        for start in range(0, SIZES[-1], 8):
            self.db.execute(ITEMS, start + 1, start + 8)
        self.assertLess(self.work("INSERT INTO quads VALUES %s", NEW_FLAG), 50)
        self.assertEqual(self.db.column("SELECT b FROM v"), ["<x:i37>"])

    def test_a_small_graph_beside_a_hub(self):
        """A scan can pass over index entries without returning them, so this counts pages."""
        query = "SELECT * { GRAPH <x:g7> { ?a <x:hub> <x:hub> } }"
        pages = []
        self.db.execute("TRUNCATE quads; BEGIN")
        self.addCleanup(self.db.execute, "ROLLBACK")
        for size in (1000, 30000):
            self.db.execute("INSERT INTO quads SELECT rdf_iri('x:i' || i), '<x:hub>', '<x:hub>', "
                            "rdf_iri('x:g' || i) FROM generate_series(1, %s) i", size)
            self.assertEqual(self.db.solutions(query), [{"a": "<x:i7>"}])
            pages.append(self.work("SELECT sparql(%s)", query, counter=PAGES))
        self.assertLess(pages[1], 2 * pages[0])
