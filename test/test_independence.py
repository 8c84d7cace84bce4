"""What sparql_independent calls independent must change no answer of the naive evaluator.

A case is a query and a request that nearly collide, with random clues that may set them apart.
A rule has decided a case when the verdict turns once that rule's clues are taken away.
INCSPARQL_STATES and INCSPARQL_SEED set the size and the seed, as in test_differential.py.
"""

import contextlib
import dataclasses
import os
import random
from collections import Counter, defaultdict

from oracle.compare import same_rows
from oracle.evaluate import TooCostly, answer
from oracle.graphs import Store
from oracle.tree import (Aggregate, Bind, Call, Column, Exists, Filter, Graph, Group, LeftJoin,
                         Manage, Minus, Modify, OrderKey, Path, Query, Request, Select, Simple,
                         Template, Transfer, Triple, Union, Values, walk)
from oracle.update import updated
from oracle.values import Unspecified
from support import RDF, XSD, DatabaseTest, format_nquads, iri, literal

ROUNDS = max(100, int(os.environ.get("INCSPARQL_STATES", 20000)) // 200)
SEED = int(os.environ.get("INCSPARQL_SEED", 1))
CASES_PER_ROUND = 50

RDFS = "http://www.w3.org/2000/01/rdf-schema#"
TYPE = iri(RDF + "type")
AXIOMS = {"domain": iri(RDFS + "domain"), "range": iri(RDFS + "range"),
          "subclass": iri(RDFS + "subClassOf"), "subproperty": iri(RDFS + "subPropertyOf"),
          "disjoint": iri("http://www.w3.org/2002/07/owl#disjointWith")}
NODES, PROPERTIES, CLASSES = ([iri("x:" + name) for name in names]
                              for names in ("abc", "pqr", "ABCD"))
GRAPHS = NODES[:2]
LITERALS = [f'"{digits}"^^<{XSD}integer>' for digits in ("1", "01", "2")] + [literal("x:a")]
OBJECTS = NODES + LITERALS + PROPERTIES[:1]
CONSTANTS = {"?s": NODES, "?p": PROPERTIES, "?o": OBJECTS, "?v": OBJECTS}
ANY_TRIPLE = Triple("?s", "?p", "?o")
RULES = ["subject kind", "predicate kind", "kind test", "fresh blank node", "function kind",
         "VALUES", "BIND", "equality", "UNION", "query FILTER", "query VALUES", "rdf:type"]


@dataclasses.dataclass(frozen=True)
class Clue:
    """A part of a case that a rule can use, and what stands there without it, if anything."""

    rule: str
    part: object
    neutral: object = None


def resolved(tree, without=None):
    """The tree with each clue replaced by its part, or for one rule by its neutral."""
    if isinstance(tree, Clue):
        return resolved(tree.neutral if tree.rule == without else tree.part, without)
    if dataclasses.is_dataclass(tree):
        return type(tree)(*(resolved(field, without) for field in vars(tree).values()))
    if isinstance(tree, tuple):
        return tuple(resolved(part, without) for part in tree
                     if not (isinstance(part, Clue) and part.rule == without and not part.neutral))
    return tree


class Schema:
    """A list of (axiom, subject, object), and the documented meaning of obeying it."""

    def __init__(self, axioms):
        self.axioms = axioms

    def objects(self, axiom, subjects):
        return {value for name, subject, value in self.axioms
                if name == axiom and subject in subjects}

    def closure(self, axiom, members):
        wider = members | self.objects(axiom, members)
        return members if wider == members else self.closure(axiom, wider)

    def is_obeyed_by(self, quads):
        stated = defaultdict(set)
        for subject, predicate, value, _ in quads:
            properties = self.closure("subproperty", {predicate})
            stated[subject] |= self.objects("domain", properties)
            stated[value] |= self.objects("range", properties)
            if predicate == TYPE:
                stated[subject].add(value)
        implied = (self.closure("subclass", classes) for classes in stated.values())
        return not any(classes & self.objects("disjoint", classes) for classes in implied)


def group(*elements):
    return Group(elements)


class Generator(random.Random):
    """Each seed has a few favourite choices, which makes rare combinations meet in some round."""

    def __init__(self, seed):
        super().__init__(seed)
        self.favourites = defaultdict(self.random)

    def one_of(self, *choices):
        return self.choice(choices)

    def favourite(self, topic, *choices):
        luck = self.favourites[topic] if self.random() < 0.7 else self.random()
        return choices[int(luck * len(choices))]

    def some(self, make, *counts):
        return tuple(make() for _ in range(self.choice(counts)))

    def schema(self):
        def between(axiom, subjects, objects, *counts):
            return self.some(lambda: (axiom, self.choice(subjects), self.choice(objects)), *counts)
        return Schema([("disjoint", *CLASSES[:2]),
                       *between("disjoint", CLASSES, CLASSES, 0, 0, 1),
                       *between("domain", PROPERTIES, CLASSES, 1, 2, 3),
                       *between("range", PROPERTIES, CLASSES, 1, 2),
                       *between("subclass", CLASSES[1:], CLASSES, 1, 2, 3),
                       *between("subproperty", PROPERTIES, PROPERTIES, 0, 1, 2)])

    def quad(self, blanks=()):
        subject, graph = self.choice([*NODES, *blanks]), self.one_of(None, None, *GRAPHS)
        if self.random() < 0.25:
            return subject, TYPE, self.choice(CLASSES), graph
        return subject, self.choice(PROPERTIES), self.choice([*OBJECTS, *NODES, *blanks]), graph

    def store(self, size, schema):
        quads = set()
        for _ in range(size):
            quad = self.quad(["_:n"])
            if schema.is_obeyed_by(quads | {quad}):
                quads.add(quad)
        return Store(quads)

    def values(self, variable):
        terms = self.some(lambda: self.choice(CONSTANTS[variable] * 3 + [None]), 1, 2, 2)
        return Values((variable,), tuple((term,) for term in terms))

    def kind_test(self, variable):
        test = Call(self.one_of("isIRI", "isBlank", "isLiteral", "isNumeric"), (variable,))
        return self.one_of(test, test, Call("!", (test,)))

    def equality(self, variable):
        constants = self.sample(CONSTANTS[variable], 2)
        name = self.one_of("=", "sameTerm")
        test = Call(name, tuple(self.sample([variable, constants[0]], 2)))
        return self.one_of(test, test, Call("IN", (variable, *constants)),
                           Call(self.one_of("||", "&&"), (test, self.kind_test("?o"))))

    def comparison(self):
        test = Call(self.one_of("<", ">", "!="), ("?o", self.choice(LITERALS)))
        return self.one_of(test, test, Call("||", (test, self.equality("?s"))),
                           Call("||", (test, Call("!", (Call("BOUND", ("?o",)),)))))

    def class_clue(self):
        variable, predicate = self.one_of("?s", "?s", "?o"), self.choice(PROPERTIES)
        return self.one_of(Clue("rdf:type", Triple(variable, TYPE, self.choice(CLASSES))),
                           Triple(variable, predicate, "[]"), Triple("[]", predicate, variable))

    def term_clue(self, side):
        variable = self.one_of("?s", "?p", "?o", "?o")
        shared = [Clue("subject kind", Triple("?o", self.choice(PROPERTIES), "[]")),
                  Clue("predicate kind", Triple("[]", "?o", "[]")),
                  Clue("kind test", Filter(self.kind_test(self.one_of("?s", "?o", "?o"))))]
        if side == "query":
            own = [Clue("query FILTER", Filter(self.comparison())),
                   Clue("query VALUES", self.values(variable))]
            return self.favourite(side, *shared, *own, *own)
        branches = group(self.values(variable)), group(self.values(self.one_of(variable, "?s")))
        by_value = Call("=", ("?o", self.choice(LITERALS[:2])))
        return self.favourite(side, *shared, Clue("VALUES", self.values(variable)),
                              Clue("equality", Filter(self.equality(variable))),
                              Filter(by_value), Clue("UNION", Union(branches)))

    def surround(self, core, clue):
        """Often a plain join; else a place where the clue says less than it seems to."""
        if self.random() < 0.55:
            return group(*core.elements, clue)
        hidden = Select((Column("?s"),), group(ANY_TRIPLE, clue))
        first = Select(tuple(map(Column, ANY_TRIPLE)), core, order_by=(OrderKey("?o", False),),
                       limit=1)
        counted = Select((Column("?s"), Column("?o", Aggregate("COUNT", "*"))),
                         group(Select((Column("?s"),), core)), group_by=(Column("?s"),))
        return self.favourite(
            "place",
            group(core, LeftJoin(group(clue))), group(clue, LeftJoin(core)),
            group(core, Minus(group(clue))), group(clue, Minus(core)),
            group(Triple("?s", TYPE, "?k"), LeftJoin(core), clue),
            group(core, Union((group(clue), group()))), group(core, hidden),
            group(core, Union((group(clue), group(self.class_clue())))),
            group(first, clue), group(first, self.values("?s")), group(counted, clue),
            group(core, Filter(Exists(group(clue), self.random() < 0.5))))

    def pattern(self, core, side, with_schema):
        pattern = group(core)
        for _ in range(self.one_of(0, 1, 1, 1, 2)):
            use_classes = with_schema and self.random() < 0.85
            pattern = self.surround(pattern,
                                    self.class_clue() if use_classes else self.term_clue(side))
        return pattern

    def query(self, predicate, with_schema):
        path = self.one_of(Path("!", (self.choice(PROPERTIES),)), Path("*", (predicate,)))
        core = Triple(self.one_of(*["?s"] * 6, self.choice(NODES)),
                      self.one_of(*[predicate] * 8, "?p", path),
                      self.one_of(*["?o"] * 6, "?s", self.choice(OBJECTS), *LITERALS[:2]))
        if self.random() < 0.1:
            core = Graph(self.one_of("?g", "?s", *GRAPHS), group(core))
        return Query(Select((), self.pattern(core, "query", with_schema)))

    def binding(self):
        constant, neutral = self.choice(OBJECTS), Bind("?o", "?v")
        function = Call(self.one_of("STR", "DATATYPE", "isIRI"), (self.one_of("?s", "?o"),))
        choice = self.one_of(Call("COALESCE", ("?o", constant)),
                             Call("IF", (self.kind_test("?o"), constant, "?s")))
        return self.one_of(Clue("BIND", Bind(self.one_of(constant, choice), "?v"), neutral),
                           Clue("function kind", Bind(function, "?v"), neutral))

    def modify(self, predicate, with_schema):
        where = self.pattern(ANY_TRIPLE, "update", with_schema)
        deletes = self.random() < (0.7 if with_schema else 0.4)
        subject, value = self.one_of(*[("?s", "?o")] * 5, ("?o", "?s"), ("?s", "?s"))
        if self.random() < 0.2:
            where, value = group(where, self.binding()), "?v"
        elif not deletes and self.random() < 0.25:
            subject = self.one_of(subject, Clue("fresh blank node", "_:f", "?s"))
            value = Clue("fresh blank node", self.one_of("_:f", "_:h"), "?o")
        triples = [Triple(subject, self.one_of(predicate, "?p"), value)]
        if with_schema and self.random() < 0.3:
            triples.append(Triple("?s", TYPE, self.choice(CLASSES)))
        graph = self.one_of(*[None] * 6, "?s", *GRAPHS)
        templates = tuple(Template(triple, graph) for triple in triples)
        return Modify(templates, (), where) if deletes else Modify((), templates, where)

    def data(self, keywords, predicate=None):
        subject, own_predicate, value, graph = self.quad()
        triple = Triple(subject, predicate or own_predicate, value)
        return Simple(keywords, (Template(triple, graph),))

    def request(self, predicate, with_schema):
        if not with_schema and self.random() < 0.25:
            return Request((self.data(self.one_of("INSERT DATA", "DELETE DATA"), predicate),))
        operations = (self.modify(predicate, with_schema),)
        if self.random() < (0.4 if with_schema else 0.1):
            breach = Template(self.one_of(Triple("?s", TYPE, self.choice(CLASSES)),
                                          Triple("?s", self.choice(PROPERTIES), "?s")), None)
            earlier = self.one_of(*[Modify((), (breach,), group(ANY_TRIPLE))] * 4,
                                  self.data("INSERT DATA"), Manage("CLEAR", GRAPHS[0]),
                                  Transfer("MOVE", *GRAPHS))
            operations = (earlier, *operations)
        return Request(operations)


class SoundnessTest(DatabaseTest):
    def setUp(self):
        self.counts = Counter()

    def test_independent_requests_change_no_answer(self):
        for seed in range(SEED, SEED + ROUNDS):
            self.run_round(seed)
        print("# " + ", ".join(f"{name} {count}" for name, count in sorted(self.counts.items())))
        for rule in [*RULES, *AXIOMS]:
            self.assertGreater(self.counts[rule], 0, f"no case was decided by: {rule}")

        # The stores must be able to expose a wrong verdict.
        self.assertGreater(self.counts["comparisons"], self.counts["independent"])
        self.assertGreater(self.counts["dependent and changed"], 0.2 * self.counts["dependent"])

    def run_round(self, seed):
        generator = Generator(seed)
        with_schema = seed % 2 == 0
        schema = generator.schema() if with_schema else Schema([])
        stores = [generator.store(size, schema) for size in (45, 30, 30, 20, 12, 6, 3)]
        default_graph = generator.one_of("union", "stored")
        self.db.execute("SET incsparql.default_graph = %s", default_graph)
        self.store_schema(schema)
        for _ in range(CASES_PER_ROUND):
            predicate = generator.choice(PROPERTIES)
            case = (generator.query(predicate, with_schema),
                    generator.request(predicate, with_schema))
            query, request = resolved(case)
            if not self.is_independent(case):
                self.counts["dependent"] += 1
                self.counts["dependent and changed"] += not all(
                    same for _, same in compare(query, request, stores[:2], default_graph))
                continue
            self.counts["independent"] += 1
            self.credit_rules(case, with_schema)
            for store, same in compare(query, request, stores, default_graph):
                self.counts["comparisons"] += 1
                if not same:
                    self.fail(f"wrongly independent under {default_graph}, with INCSPARQL_SEED="
                              f"{seed}:\n{query}\n{request}\n{schema.axioms}\n"
                              f"{format_nquads(store.quads)}")

    def store_schema(self, schema):
        """Stores it whole, and once without each kind of axiom."""
        quads = [(subject, AXIOMS[axiom], value, schema_graph(without))
                 for without in (None, *AXIOMS)
                 for axiom, subject, value in schema.axioms if axiom != without]
        self.db.execute("TRUNCATE quads")
        self.db.execute("SELECT rdf_load(%s, 'nquads')", format_nquads(quads))

    def is_independent(self, case, without=None):
        arguments = (*map(str, resolved(case, without)), schema_graph(without))
        [(independent, pairs)] = self.db.rows(
            "SELECT sparql_independent(%s, %s, %s), count(*) FROM sparql_dependencies(%s, %s, %s)",
            *arguments, *arguments)
        self.assertEqual(independent, pairs == 0, arguments)
        return independent

    def credit_rules(self, case, with_schema):
        used = {part.rule for part in walk(case) if isinstance(part, Clue)}
        self.counts.update(rule for rule in (used.union(AXIOMS) if with_schema else used)
                           if not self.is_independent(case, rule))


class ViewsTest(DatabaseTest):
    def test_views_that_are_not_listed_keep_their_answers(self):
        counts = Counter()
        for seed in range(SEED, SEED + ROUNDS // 10):
            generator = Generator(seed)
            predicate = generator.choice(PROPERTIES)
            default_graph = generator.one_of("union", "stored")
            stores = [generator.store(size, Schema([])) for size in (30, 12, 3)]
            views = {f"v{n}": resolved(generator.query(predicate, False)) for n in range(8)}
            self.db.execute("SET incsparql.default_graph = %s", default_graph)
            for name, query in views.items():
                self.db.execute("SELECT sparql_view_create(%s, %s)", name, str(query))
            for _ in range(10):
                request = resolved(generator.request(predicate, False))
                affected = self.db.column("SELECT sparql_views_affected(%s)::text", str(request))
                counts["affected"] += len(affected)
                for query in (query for name, query in views.items() if name not in affected):
                    for _, same in compare(query, request, stores, default_graph):
                        counts["comparisons"] += 1
                        self.assertTrue(same, f"INCSPARQL_SEED={seed}:\n{query}\n{request}")
            self.db.execute("DROP TABLE " + ", ".join(views))
        self.assertGreater(counts["affected"], ROUNDS)
        self.assertGreater(counts["comparisons"], ROUNDS)


def schema_graph(without):
    return iri(f"x:without-{without}" if without in AXIOMS else "x:schema")


def compare(query, request, stores, default_graph):
    """Yields each store that the request changes, and whether the answer stays the same."""
    for before in stores:
        with contextlib.suppress(Unspecified, TooCostly):
            after = Store(updated(request, before.quads, default_graph, budget=5000))
            if after.quads != before.quads:
                yield before, same_rows(*(answer(query, store, default_graph, 5000)
                                          for store in (before, after)))
