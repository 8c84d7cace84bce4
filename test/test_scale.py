"""Views and queries on a few thousand quads with little memory, against answers in plain SQL.

The differential test's data is too small to fill a cache, spill a bag, meet a hub or pause a
search. This has chains, cycles, hubs, long literals and batches of many sizes, so it does.
"""

import os
import random
import re

from support import DatabaseTest

SEED = int(os.environ.get("INCSPARQL_SEED", 1))
NODES = 400
BATCHES = (1, 700, 3, 9, 65, 1, 250, 20)
SETTINGS = """SET work_mem = '64kB'; SET hash_mem_multiplier = 1;
              SET incsparql.strategy = incremental; SET incsparql.use_views = off"""

# Links p and q have hubs, r has chains and cycles, n has integers and t has long texts.
TABLES = "".join(f"""
    DROP TABLE IF EXISTS {name}; CREATE TEMP TABLE {name} AS
    SELECT DISTINCT subject s, object o FROM quads WHERE predicate = '<x:{name}>';
    ANALYZE {name};""" for name in "pqrnt") + """
    DROP TABLE IF EXISTS reach; CREATE TEMP TABLE reach AS WITH RECURSIVE
    w AS (TABLE r UNION SELECT w.s, r.o FROM w JOIN r ON w.o = r.s) TABLE w; ANALYZE reach"""

# More patterns and variables than fit in a word.
STAR = " ".join(f"?a :first ?v{i} ." for i in range(70))

CASES = {
    "triangle": ("SELECT ?a ?b ?c { ?a :p ?b . ?b :q ?c . ?a :q ?c }",
                 "SELECT p.s, p.o, q.o FROM p, q, q z WHERE (p.o, p.s, q.o) = (q.s, z.s, z.o)"),
    "hubs": ("SELECT ?a ?b { ?a :p ?h . ?b :q ?h . ?a :r ?b }",
             "SELECT p.s, q.s FROM p, q, r WHERE (p.o, p.s, q.s) = (q.o, r.s, r.o)"),
    "optional": ("SELECT ?a ?x { ?a :p ?b OPTIONAL { ?b :t ?x } }",
                 "SELECT p.s, t.o FROM p LEFT JOIN t ON p.o = t.s"),
    "partly_bound": ("SELECT ?a ?c { ?a :r ?b { ?a :n ?i OPTIONAL { ?a :r ?c } } ?b :r ?c }",
                     "SELECT r.s, z.o FROM r JOIN n USING (s) LEFT JOIN r y USING (s) "
                     "JOIN r z ON z.s = r.o AND coalesce(y.o = z.o, true)"),
    "minus": ("SELECT ?a ?x { ?a :t ?x MINUS { { ?a :r [] } UNION { ?b :t ?x ; :q :n1 } } }",
              "SELECT * FROM t WHERE s NOT IN (SELECT s FROM r) AND "
              "o NOT IN (SELECT t.o FROM t JOIN q USING (s) WHERE q.o = '<x:n1>')"),
    "long_keys": ("SELECT ?a ?b { ?a :t ?x ; :p ?b FILTER NOT EXISTS { ?a :t ?x ; :q ?b } }",
                  "SELECT s, p.o FROM t JOIN p USING (s) WHERE (s, p.o) NOT IN (TABLE q)"),
    "equal_terms": ("SELECT ?a ?b { ?a :r ?x . ?b :q ?y FILTER(?x = ?y) }",
                    "SELECT r.s, q.s FROM r JOIN q USING (o)"),
    "equal_values": ("SELECT ?a ?b { ?a :n ?x ; :p :n2 OPTIONAL { ?b :n ?z BIND(?z * 1.0 AS ?y) "
                     "FILTER(?x = ?y) } }",
                     "SELECT n.s, z.s FROM n JOIN p USING (s) JOIN n z ON z.o = n.o "
                     "WHERE p.o = '<x:n2>'"),
    "equal_outside": ("SELECT ?a ?x { ?a :t|:n ?x FILTER EXISTS { ?b :t|:n ?y ; :q :n1 "
                      "FILTER(?y = ?x) } }",
                      "WITH v AS (TABLE t UNION ALL TABLE n) SELECT * FROM v WHERE o IN "
                      "(SELECT v.o FROM v JOIN q USING (s) WHERE q.o = '<x:n1>')"),
    "listed": ("SELECT ?a ?b { ?a :p ?b FILTER(?b IN (:n1, :n5, :n1) || :n9 = ?b) }",
               "SELECT * FROM p WHERE o IN ('<x:n1>', '<x:n5>', '<x:n9>')"),
    "computed": ("SELECT ?a ?b { ?a :t ?x BIND(CONCAT(?x, '') AS ?y) ?b :t ?y ; :r [] }",
                 "SELECT t.s, z.s FROM t JOIN t z USING (o) JOIN r ON r.s = z.s"),
    "subquery": ("SELECT ?a ?x { ?a :r ?b { SELECT ?b ?x { ?b :t ?x } ORDER BY ?x LIMIT 300 } }",
                 "SELECT r.s, z.o FROM r JOIN (TABLE t ORDER BY o, s LIMIT 300) z ON z.s = r.o"),
    "different": ("SELECT DISTINCT ?b ?x { ?a :r ?b ; :t ?x }",
                  "SELECT DISTINCT r.o, t.o FROM r JOIN t USING (s)"),
    "totals": ("SELECT ?b (SUM(?i) AS ?x) (COUNT(DISTINCT ?i) AS ?y) { ?a :p ?b ; :n ?i } "
               "GROUP BY ?b",
               "SELECT p.o, sum(n.o::bigint)::bigint::rdfterm, count(DISTINCT n.o)::rdfterm "
               "FROM p JOIN n USING (s) GROUP BY p.o"),
    "extremes": ("SELECT ?b (MIN(?t) AS ?x) (MAX(?t) AS ?y) { ?a :q ?b ; :t ?t } GROUP BY ?b",
                 "SELECT q.o, rdf_literal(min(rdf_value(t.o) COLLATE \"C\")), "
                 "rdf_literal(max(rdf_value(t.o) COLLATE \"C\")) "
                 "FROM q JOIN t USING (s) GROUP BY 1"),
    "long_slice": ("SELECT ?a ?x { ?a :t ?x } ORDER BY DESC(?x) LIMIT 40 OFFSET 100",
                   "TABLE t ORDER BY o DESC, s LIMIT 40 OFFSET 100"),
    "top": ("SELECT ?i ?b { ?a :p ?b ; :n ?i } ORDER BY ?i LIMIT 7",
            "SELECT n.o, p.o FROM p JOIN n USING (s) ORDER BY 1, 2 LIMIT 7"),
    "closure": ("SELECT ?a ?b { ?a :r+ ?b }", "TABLE reach"),
    "cycles": ("SELECT ?a { ?a :r+ ?a }", "SELECT s FROM reach WHERE s = o"),
    "ancestors": ("SELECT ?a { ?a (:r|:p)+ :n0 }",
                  "WITH RECURSIVE e AS (TABLE r UNION TABLE p), w AS (SELECT s FROM e "
                  "WHERE o = '<x:n0>' UNION SELECT e.s FROM e JOIN w ON e.o = w.s) TABLE w"),
    "path_join": ("SELECT ?a ?b { ?a :q ?b ; :r* ?b }",
                  "SELECT * FROM q WHERE s = o OR (s, o) IN (TABLE reach)"),
    "per_graph": ("SELECT ?g ?a { GRAPH ?g { ?a :p :n0 FILTER NOT EXISTS { ?a :q [] } } }",
                  "SELECT graph, subject FROM quads WHERE predicate = '<x:p>' "
                  "AND object = '<x:n0>' AND graph IS NOT NULL EXCEPT "
                  "SELECT graph, subject FROM quads WHERE predicate = '<x:q>'"),
    "small_graph": ("SELECT ?g ?a ?b { GRAPH ?g { ?a :first [] . ?b :p :n0 } }",
                    "SELECT graph, f.subject, p.subject FROM quads f JOIN quads p USING (graph) "
                    "WHERE f.predicate = '<x:first>' AND p.predicate = '<x:p>' "
                    "AND p.object = '<x:n0>'"),
    "paths_in_graphs": ("SELECT ?g ?b { GRAPH ?g { :n1 (:p|^:q)+ ?b } }",
                        "WITH RECURSIVE e AS (SELECT graph g, subject s, object o FROM quads "
                        "WHERE predicate = '<x:p>' UNION SELECT graph, object, subject FROM quads "
                        "WHERE predicate = '<x:q>'), w AS (SELECT g, o FROM e WHERE s = '<x:n1>' "
                        "UNION SELECT g, e.o FROM w JOIN e USING (g) WHERE e.s = w.o) "
                        "SELECT * FROM w WHERE g IS NOT NULL"),
    "repeats": ("SELECT ?b { ?a :p ?b } ORDER BY ?b OFFSET 200",
                "SELECT o FROM p ORDER BY o OFFSET 200"),
    "wide": (f"SELECT ?a ?v69 ?b {{ {STAR} ?v69 :r ?b }}",
             "SELECT subject, object, r.o FROM (SELECT DISTINCT subject, object FROM quads "
             "WHERE predicate = '<x:first>') f JOIN r ON r.s = f.object"),
}

# A query, the variable to bind, and the answer for the value %s.
BOUND_CASES = [
    ("SELECT ?a ?c { ?a :p ?b . ?a :q ?c }", "b",
     "SELECT s, q.o FROM p JOIN q USING (s) WHERE p.o = %s"),
    ("SELECT ?a ?x { ?a :q ?b { SELECT ?a (COUNT(*) AS ?x) { ?a :t ?t } GROUP BY ?a } }", "b",
     "SELECT s, count(*)::rdfterm FROM q JOIN t USING (s) WHERE q.o = %s GROUP BY s"),
    ("SELECT ?a ?c { ?a :r+ ?c . ?c :p ?d FILTER(?d = ?b) }", "b",
     "SELECT reach.* FROM reach JOIN p ON p.s = reach.o WHERE p.o = %s"),
]


def node(number):
    return f"<x:n{number % NODES}>"


def random_quad(chance):
    number = chance.randrange(NODES)
    predicate = chance.choices(["p", "q", "r", "n", "t", "first"], [30, 25, 12, 15, 17, 1])[0]
    if predicate in "pq":
        value = node(chance.randrange(3 if chance.random() < 0.4 else 40) if chance.random() < 0.7
                     else number + 1)
    elif predicate == "r":
        value = node(number + chance.choice([1] * 12 + [2, -3, -9]))
    elif predicate == "n":
        value = str(chance.randrange(300))
    elif predicate == "t":
        value = f'"{"x" * chance.choice([0, 990, 1100, 1100, 2500])}{chance.randrange(200)}"'
    else:
        value = node(number + 7)
    graph = chance.choice([None, "<x:g>", f"<x:g{chance.randrange(100)}>"])
    return node(number), f"<x:{predicate}>", value, graph


class ScaleTest(DatabaseTest):
    def setUp(self):
        self.db = self.connect()
        self.db.execute("SELECT sparql_view_drop(view) FROM sparql_views; TRUNCATE quads")
        self.db.execute(SETTINGS)

    def insertion(self, chance, size):
        with self.db.cursor() as cursor:
            return "INSERT INTO quads VALUES " + ", ".join(
                cursor.mogrify("%s", [random_quad(chance)]).decode() for _ in range(size))

    def write(self, chance, size):
        deletion = ("DELETE FROM quads WHERE ctid = ANY (ARRAY(SELECT ctid FROM quads ORDER BY "
                    f"md5(concat(subject, predicate, object, graph, {chance.random()})) "
                    f"LIMIT {size}))")
        insertion = self.insertion(chance, size)
        if chance.random() < 0.5:
            self.db.execute(f"WITH gone AS ({deletion}) {insertion}")
        else:
            self.db.execute(f"{deletion}; {insertion}")

    def assert_same(self, rows, answer, *arguments, label):
        wrong, count = self.db.rows(f"""
            WITH got AS ({rows}), expected AS ({answer})
            SELECT ARRAY(SELECT left(d::text, 200) FROM ((TABLE got EXCEPT ALL TABLE expected)
                         UNION ALL (TABLE expected EXCEPT ALL TABLE got)) d LIMIT 5),
                   (SELECT count(*) FROM expected)""", *arguments)[0]
        self.assertEqual(wrong, [], f"{label}, with INCSPARQL_SEED={SEED}")
        return count

    def ad_hoc(self, query):
        head = re.sub(r"\(\w+\([^)]*\) AS", "", query.split("{")[0])
        columns = ", ".join(f"{name} rdfterm" for name in re.findall(r"\?(\w+)", head))
        return f"SELECT * FROM sparql_table($$PREFIX : <x:> {query}$$, %s) AS t({columns})"

    def test_views_and_queries_equal_sql(self):
        chance, answered = random.Random(SEED), set()
        self.db.execute(self.insertion(chance, 1000))
        for name, (query, _) in CASES.items():
            self.db.execute("SELECT sparql_view_create(%s, %s)", name, f"PREFIX : <x:> {query}")
        self.db.execute(self.insertion(chance, 2500))
        for step, size in enumerate(BATCHES):
            self.write(chance, size)
            self.db.execute(TABLES)
            for name, (query, answer) in CASES.items():
                if self.assert_same(f"TABLE {name}", answer, label=f"view {name} at step {step}"):
                    answered.add(name)
                if step % 2 == 0:
                    # With more memory, a sort under LIMIT prunes before it would spill.
                    self.db.execute("SET work_mem = %s", "4MB" if step == 2 else "64kB")
                    self.assert_same(self.ad_hoc(query), answer, None, label=f"query {name}")
                    self.db.execute(SETTINGS)
            for query, name, answer in BOUND_CASES:
                value = node(step)
                self.assert_same(self.ad_hoc(query), answer, f'{{"{name}": "{value}"}}', value,
                                 label=query)
        self.assertEqual(answered, set(CASES))
        self.assertEqual(self.db.value("SELECT sum(recomputed) FROM sparql_view_stats"), 0)

    def test_more_affected_rows_than_fit_in_memory(self):
        self.db.execute("""
            INSERT INTO quads SELECT rdf_iri('x:n' || i), p, o FROM generate_series(1, 900) i,
            LATERAL (VALUES (rdf_iri('x:t'), rdf_literal(repeat('x', 2500) || i)),
                            ('<x:p>', rdf_iri('x:hub' || i % 3))) t(p, o)""")
        for name, negation in (("keys", "FILTER NOT EXISTS { ?a :t ?x { ?a :p [ :off [] ] } "
                                        "UNION { ?a :off [] } }"),
                               ("rows", "MINUS { { ?h :off [] } UNION { ?a :off [] } }")):
            self.db.execute("SELECT sparql_view_create(%s, %s)", f"many_{name}",
                            f"PREFIX : <x:> SELECT ?a {{ ?a :t ?x ; :p ?h {negation} }}")
        self.db.execute("SET maintenance_work_mem = '1MB'")
        for write, left in (
                ("INSERT INTO quads SELECT s::rdfterm, '<x:off>', 'true' FROM "
                 "unnest('{<x:hub0>, <x:hub1>, <x:n2>, <x:n3>}'::text[]) s", "i % 3 = 2 AND i > 2"),
                ("DELETE FROM quads WHERE predicate = '<x:off>' AND subject <> '<x:n3>'",
                 "i <> 3")):
            self.db.execute(write)
            for view in ("many_keys", "many_rows"):
                self.assert_same(f"TABLE {view}", "SELECT rdf_iri('x:n' || i) FROM "
                                 f"generate_series(1, 900) i WHERE {left}", label=view)
        self.assertEqual(self.db.value("SELECT sum(recomputed) FROM sparql_view_stats"), 0)
