"""Random data, queries and updates over a vocabulary so small that patterns often match."""

import dataclasses
import itertools
import random

from support import literal

from .evaluate import lone_subquery
from .tree import (ANONYMOUS, Aggregate, Ask, Bind, Call, Column, Construct, Dataset, Exists,
                   Filter, Graph, Group, LeftJoin, Manage, Minus, Modify, OrderKey, Path, Query,
                   Request, Select, Simple, Template, Transfer, Triple, Union, Values, in_scope)
from .values import DECIMAL, DOUBLE, INTEGER, TRUE

NODES = ["<x:a>", "<x:b>", "<x:c>", "<x:d>"]
BLANK = "_:n"
LINKS = ["<x:p>", "<x:q>"]
ATTRIBUTE = "<x:v>"
PREDICATES = [*LINKS, ATTRIBUTE]
# One graph is named like a node, so that graph variables join with others.
GRAPHS = ["<x:g>", "<x:h>", "<x:a>"]
INTEGERS = [literal(lexical, INTEGER) for lexical in "0123"]
RARE_LITERALS = [
    literal("01", INTEGER), literal("-2", INTEGER), literal("+1.5", DECIMAL),
    literal("+2.0", DECIMAL), literal("+2e0", DOUBLE), literal("+0.1e0", DOUBLE),
    literal("+1e17", DOUBLE), literal("s"), literal(""), literal("t", lang="en"), TRUE,
]

NODE_VARIABLES = ["?a", "?b", "?c", "?d"]
VALUE_VARIABLES = ["?m", "?n"]
VARIABLES = [*NODE_VARIABLES, *VALUE_VARIABLES, "?p", "?g"]
AGGREGATES = ["COUNT", "SUM", "AVG", "MIN", "MAX", "SAMPLE", "GROUP_CONCAT"]


class Chooser(random.Random):
    def chance(self, probability):
        return self.random() < probability

    def weighted(self, *options):
        """Takes (weight, function) pairs, and calls one of the functions."""
        weights, functions = zip(*options)
        return self.choices(functions, weights)[0]()

    def several(self, function, fewest, most):
        return tuple(function() for _ in range(self.randint(fewest, most)))

    def subset(self, items, fewest, most):
        return tuple(self.sample(items, min(len(items), self.randint(fewest, most))))


class DataGenerator(Chooser):
    def node(self, blank=False):
        if blank and self.chance(0.06):
            return BLANK
        return self.choice(NODES if self.chance(0.95) else [LINKS[0], GRAPHS[0]])

    def literal(self):
        return self.choice(INTEGERS if self.chance(0.6) else RARE_LITERALS)

    def graph(self):
        return self.choices([None, *GRAPHS], [5, 3, 2, 1])[0]

    def quad(self, blank=True):
        predicate = self.choice(PREDICATES)
        has_literal = self.chance(0.93 if predicate == ATTRIBUTE else 0.05)
        value = self.literal() if has_literal else self.node(blank)
        return self.node(blank), predicate, value, self.graph()

    def quads(self, count):
        return frozenset(self.quad() for _ in range(count))

    def default_graph(self):
        return self.choice(["union", "stored"])


class QueryGenerator(DataGenerator):
    """`depth` bounds nesting, and `outer` lists the variables of the rows that EXISTS tests."""

    def __init__(self, seed):
        super().__init__(seed)
        self.numbers = itertools.count(1)

    def fresh_variable(self):
        return f"?e{next(self.numbers)}"

    def variable(self, usual, scope=()):
        if self.chance(0.06):
            return self.choice([*VARIABLES, *scope])
        return self.choices(usual, range(len(usual) + 1, 1, -1))[0]

    def target(self, taken, outer=None):
        """A variable to assign. Assigning to one that EXISTS substitutes is undefined."""
        free = [variable for variable in ["?c", "?d", *VALUE_VARIABLES] if variable not in taken]
        if outer is None and free and self.chance(0.5):
            return self.choice(free)
        return self.fresh_variable()

    def path(self, depth):
        if depth == 0:
            return self.choice(LINKS if self.chance(0.9) else PREDICATES)

        def operand():
            return self.path(self.randrange(depth))

        def excluded():
            predicate = self.choice(PREDICATES)
            return Path("^", (predicate,)) if self.chance(0.3) else predicate
        return self.weighted(
            (5, lambda: Path(self.choice("**++?"), (operand(),))),
            (4, lambda: Path(self.choice("/|"), (operand(), operand()))),
            (1, lambda: Path("^", (operand(),))),
            (1, lambda: Path("!", self.several(excluded, 1, 2))))

    def triple(self, scope=(), simple=False):
        def end(variables, constant, share):
            if self.chance(share):
                return constant()
            if not simple and self.chance(0.04):
                return ANONYMOUS
            return self.variable(variables, scope)
        predicate = self.weighted(
            (10, lambda: self.choice(LINKS)), (5, lambda: ATTRIBUTE),
            (2, lambda: self.variable(["?p"])),
            (0 if simple else 4, lambda: self.path(self.randint(1, 3))))
        subject = end(NODE_VARIABLES, self.node, 0.12)
        if predicate == ATTRIBUTE:
            return Triple(subject, predicate, end(VALUE_VARIABLES, self.literal, 0.08))
        others = [name for name in NODE_VARIABLES if name != subject or self.chance(0.2)]
        return Triple(subject, predicate, end(others, self.node, 0.15))

    def constant_for(self, variable):
        if variable == "?p":
            return self.choice(PREDICATES)
        if variable == "?g":
            return self.choice(GRAPHS)
        return self.node() if variable in NODE_VARIABLES else self.literal()

    def values(self):
        variables = self.subset(VARIABLES[:6] if self.chance(0.8) else VARIABLES, 1, 2)
        return Values(variables, self.several(
            lambda: tuple(None if self.chance(0.2) else self.constant_for(variable)
                          for variable in variables), 0 if self.chance(0.1) else 2, 4))

    def graph_name(self):
        return self.variable(["?g"]) if self.chance(0.65) else self.choice(GRAPHS)

    def group(self, depth, outer=None, filter_share=0.25):
        if self.chance(0.02):
            return Group(())
        elements = []
        for _ in range(self.choices([1, 2, 3], [4, 5, 2])[0]):
            elements.append(self.element(depth, in_scope(Group(tuple(elements))), outer))
        while self.chance(filter_share):
            scope = in_scope(Group(tuple(elements))) + (outer or [])
            elements.insert(self.randint(0, len(elements)), Filter(self.condition(depth, scope)))
            filter_share /= 2
        return Group(tuple(elements))

    def element(self, depth, before, outer):
        scope = before + (outer or [])
        nested = 1 if depth > 0 else 0
        needs_left = 1 if before else 0.12

        def inner(filter_share=0.2):
            return self.group(self.randrange(depth), outer, filter_share)
        return self.weighted(
            (7 if before else 12, lambda: self.triple(scope)),
            (1, self.values),
            (2 * needs_left,
             lambda: Bind(self.expression(depth, scope), self.target(before, outer))),
            (7 * nested * needs_left, lambda: LeftJoin(inner(0.4))),
            (4 * nested * needs_left, lambda: Minus(inner())),
            (3 * nested, lambda: Union(self.several(inner, 2, 2 if self.chance(0.8) else 3))),
            (3 * nested, lambda: Graph(self.graph_name(), inner())),
            (3 * nested, lambda: self.select(depth - 1)),
            (2 * nested, lambda: inner(0.5)))

    def used_variable(self, scope):
        return self.choice(scope if scope and self.chance(0.93) else VARIABLES)

    def exists(self, depth, scope):
        group = self.group(self.randrange(depth), list(scope), 0.35)
        subquery = lone_subquery(group)
        if subquery and subquery.limit and subquery.offset is None:
            group = Group((dataclasses.replace(subquery, order_by=()),))
        return Exists(group, self.chance(0.5))

    def condition(self, depth, scope, size=2):
        variable = self.used_variable(scope)

        def smaller():
            return self.condition(depth, scope, size - 1)

        def partner():
            return self.used_variable(scope) if self.chance(0.4) else self.constant_for(variable)
        return self.weighted(
            (7 if depth else 0, lambda: self.exists(depth, scope)),
            (2, lambda: Call("BOUND", (variable,))),
            (1, lambda: Call("!", (Call("BOUND", (variable,)),))),
            (4, lambda: Call(self.choice(["=", "!=", "!=", "sameTerm"]), (variable, partner()))),
            (3, lambda: Call(self.choice(["<", "<=", ">", ">=", "="]),
                             (self.number(scope, size), self.number(scope, 0)))),
            (1, lambda: Call(self.choice(["IN", "NOT IN"]),
                             (variable, *self.several(partner, 1, 3)))),
            (1, lambda: Call(self.choice(["isIRI", "isBlank", "isLiteral", "isNumeric"]),
                             (variable,))),
            (0.5, lambda: self.number(scope, size)),
            (2 * size, lambda: Call(self.choice(["||", "||", "&&"]), (smaller(), smaller()))),
            (size, lambda: Call("!", (smaller(),))))

    def number(self, scope, size):
        numeric = [variable for variable in scope if variable not in [*NODE_VARIABLES, "?p", "?g"]]

        def smaller():
            return self.number(scope, self.randrange(size))
        return self.weighted(
            (6 if numeric else 0.3, lambda: self.used_variable(numeric)),
            (2, self.literal),
            (1.5 * size, lambda: Call(self.choice("++-*/"), (smaller(), smaller()))),
            (0.2 * size, lambda: Call("-", (smaller(),))))

    def expression(self, depth, scope, size=2):
        def smaller():
            return self.expression(depth, scope, size - 1)
        return self.weighted(
            (4, lambda: self.used_variable(scope)),
            (1, self.node),
            (4, lambda: self.number(scope, size)),
            (2, lambda: self.condition(depth, scope, size)),
            (size, lambda: Call("IF", (self.condition(depth, scope, 0), smaller(), smaller()))),
            (size, lambda: Call("COALESCE", (smaller(), smaller()))),
            (size / 2, lambda: Call(self.choice(["STR", "STR", "LANG", "DATATYPE", "STRLEN"]),
                                    (smaller(),))))

    def aggregate(self, depth, scope):
        name = self.choice(AGGREGATES)
        if self.chance(0.15):
            return Aggregate("COUNT", "*", self.chance(0.3))
        argument = self.weighted(
            (12 if name in ("SUM", "AVG") else 2, lambda: self.number(scope, self.randrange(2))),
            (1 if name in ("SUM", "AVG") else 6, lambda: self.used_variable(scope)),
            (2, lambda: self.expression(depth, scope)))
        separator = self.choice([None, "|", ""]) if name == "GROUP_CONCAT" else None
        return Aggregate(name, argument, self.chance(0.3), separator)

    def grouped_select(self, depth, where):
        scope = in_scope(where)
        keys = [Column(variable) for variable in self.subset(scope, 0, 2)]
        if self.chance(0.2):
            keys.append(Column(self.fresh_variable(), self.expression(depth, scope)))
        key_variables = [key.variable for key in keys]

        def summary():
            aggregate = self.aggregate(depth, scope)
            if self.chance(0.85):
                return aggregate
            return Call(self.choice(["+", "COALESCE", "<"]), (aggregate, self.literal()))

        def test():
            if key_variables and self.chance(0.2):
                pattern = Triple(self.choice(key_variables), self.choice(PREDICATES), ANONYMOUS)
                return Exists(Group((pattern,)), self.chance(0.5))
            return Call(self.choice([">", "<=", "!="]), (summary(), self.choice(INTEGERS)))

        columns = [Column(variable) for variable in key_variables if self.chance(0.85)]
        for _ in range(self.randint(0 if columns and self.chance(0.3) else 1, 3)):
            taken = scope + [column.variable for column in columns]
            columns.append(Column(self.target(taken), summary()))
        sortable = key_variables + [column.variable for column in columns]
        select = Select(tuple(columns), where, group_by=tuple(keys),
                        having=self.several(test, 1, 2) if self.chance(0.25) else ())
        return select, lambda: self.choice(sortable) if self.chance(0.7) else summary()

    def plain_select(self, depth, where):
        values = self.values() if self.chance(0.05) else None
        scope = in_scope(Select((), where, values=values))
        columns = []
        if not scope or self.chance(0.7):
            columns = [Column(variable) for variable in self.subset(scope or VARIABLES, 1, 4)]
            unused = self.choice(VARIABLES)
            if scope and unused not in scope and self.chance(0.1):
                columns.append(Column(unused))
            while self.chance(0.2):
                expression = self.expression(depth, scope)
                scope = [*scope, self.target(scope + [column.variable for column in columns])]
                columns.append(Column(scope[-1], expression))
        return Select(tuple(columns), where, values=values), lambda: (
            self.used_variable(scope) if self.chance(0.7) else self.expression(depth, scope))

    def select(self, depth):
        make = self.grouped_select if self.chance(0.3) else self.plain_select
        select, sort_key = make(depth, self.group(depth))
        changes = {}
        if self.chance(0.25):
            changes["modifier"] = "DISTINCT" if self.chance(0.85) else "REDUCED"
        sliced = select.columns and self.chance(0.25)
        if sliced:
            changes["limit"] = self.choices([None, 0, 1, 2, 3, 5], [2, 0.3, 3, 4, 4, 3])[0]
            if changes["limit"] is None or self.chance(0.25):
                changes["offset"] = self.randint(1, 2)
        if self.chance(0.8 if sliced else 0.1):
            changes["order_by"] = self.several(lambda: OrderKey(sort_key(), self.chance(0.4)), 1, 2)
        return dataclasses.replace(select, **changes)

    def template_triple(self, scope, blanks):
        def leaf(constant, share):
            if self.chance(share):
                return constant()
            return self.used_variable(scope)

        def end(constant):
            if self.chance(blanks):
                return self.choice(["_:x", "_:y", ANONYMOUS])
            return leaf(constant, 0.25)
        return Triple(end(self.node), leaf(lambda: self.choice(PREDICATES), 0.88),
                      end(self.choice([self.node, self.literal])))

    def dataset(self, share):
        if self.chance(share):
            return Dataset(self.subset(GRAPHS, 0, 3), self.subset(GRAPHS, 0, 2))
        return Dataset()

    def query(self, depth):
        def construct():
            where, blanks = self.group(depth), self.choice([0, 0.25])
            return Construct(
                self.several(lambda: self.template_triple(in_scope(where), blanks), 1, 3), where)
        form = self.weighted((17, lambda: self.select(depth)), (2, construct),
                             (1, lambda: Ask(self.group(depth))))
        return Query(form, self.dataset(0.12))


class UpdateGenerator(QueryGenerator):
    def ground_template(self, quads=()):
        """Deletions mostly name a quad that is there."""
        candidates = sorted((quad for quad in quads if "_:" not in str(quad)), key=str)
        quad = self.choice(candidates) if candidates and self.chance(0.8) else self.quad(False)
        return Template(Triple(*quad[:3]), quad[3])

    def template_graph(self):
        return self.graph_name() if self.chance(0.35) else None

    def modify(self):
        where = self.group(self.choice([0, 0, 1, 2]))
        if self.chance(0.25):
            where = Group((Graph("?g", where),))

        def templates(blanks):
            return self.several(lambda: Template(self.template_triple(in_scope(where), blanks),
                                                 self.template_graph()), 1, 2)
        delete, insert = self.choice([(True, False), (False, True), (True, True)])
        return Modify(templates(0) if delete else (), templates(0.03) if insert else (), where,
                      self.choice(GRAPHS) if self.chance(0.2) else None, self.dataset(0.15))

    def operation(self, quads):
        return self.weighted(
            (4, lambda: Simple("INSERT DATA", self.several(self.ground_template, 1, 3))),
            (3, lambda: Simple("DELETE DATA",
                               self.several(lambda: self.ground_template(quads), 1, 3))),
            (2, lambda: Simple("DELETE WHERE", self.several(
                lambda: Template(self.triple(simple=True), self.template_graph()), 1, 2))),
            (8, self.modify),
            (1, lambda: Manage(self.choice(["CLEAR", "DROP"]),
                               self.choice([*GRAPHS * 2, "DEFAULT", "NAMED", "ALL"]))),
            (0.2, lambda: Manage("CREATE", self.choice(GRAPHS))),
            (1.5, lambda: Transfer(self.choice(["ADD", "COPY", "MOVE"]),
                                   self.graph(), self.graph())))

    def request(self, quads):
        most = 1 if self.chance(0.75) else 3
        return Request(self.several(lambda: self.operation(quads), 1, most))
