"""Evaluates queries bottom-up, as sections 18.2, 18.5 and 18.6 define them.

A solution is a dictionary from variable to term, and a bag is a list. Under EXISTS, `outer` holds
the row being tested: it constrains every leaf and is visible to every expression.
"""

import dataclasses
import itertools
import math

from support import is_iri, is_literal

from . import values
from .graphs import successors
from .tree import (ANONYMOUS, Aggregate, Ask, Bind, Call, Construct, Exists, Filter, Graph, Group,
                   LeftJoin, Minus, Select, Triple, Union, Values, is_variable)
from .values import ExpressionError, boolean, effective_boolean, order_key


class TooCostly(Exception):
    """The evaluation went past its budget of intermediate rows."""


def compatible(left, right):
    return all(right.get(variable, term) == term for variable, term in left.items())


def always_bound(bag):
    return set(bag[0]).intersection(*bag) if bag else set()


def identity(solution):
    return frozenset(solution.items())


def has_aggregate(expression):
    if isinstance(expression, Call):
        return any(map(has_aggregate, expression.arguments))
    return isinstance(expression, Aggregate)


def is_grouped(select):
    parts = [part.expression for part in select.columns + select.order_by] + list(select.having)
    return bool(select.group_by) or any(map(has_aggregate, parts))


def lone_subquery(pattern):
    """The subquery that is the whole of a pattern, or None."""
    while isinstance(pattern, Group) and len(pattern.elements) == 1:
        pattern = pattern.elements[0]
    return pattern if isinstance(pattern, Select) else None


def fill_template(triple, solution, label):
    """The triple that a template gives for a solution, or None when that is no RDF triple."""
    def fill(position, leaf):
        if leaf == ANONYMOUS:
            return f"_:{label}x{id(triple)}x{position}"
        return f"{leaf}x{label}" if leaf.startswith("_:") else solution.get(leaf, leaf)
    terms = tuple(itertools.starmap(fill, enumerate(triple)))
    if any(map(is_variable, terms)) or is_literal(terms[0]) or not is_iri(terms[1]):
        return None
    return terms


class Evaluator:
    def __init__(self, named_graphs, budget=math.inf):
        self.named_graphs = named_graphs
        self.budget = budget
        self.subqueries = {}

    def spend(self, rows):
        self.budget -= rows
        if self.budget < 0:
            raise TooCostly

    def join(self, left, right):
        keys = list(always_bound(left) & always_bound(right))
        buckets = successors((tuple(map(row.get, keys)), row) for row in right)
        joined = []
        for row in left:
            partners = buckets.get(tuple(map(row.get, keys)), ())
            self.spend(len(partners))
            joined += [row | partner for partner in partners if compatible(row, partner)]
        return joined

    def join_all(self, bags):
        """Join is commutative, so this takes small bags first and puts off cross products."""
        waiting = sorted(((bag, always_bound(bag)) for bag in bags), key=lambda pair: len(pair[0]))
        joined, bound = waiting.pop(0)
        while waiting and joined:
            linked = (position for position, (_, own) in enumerate(waiting) if own & bound)
            bag, own = waiting.pop(next(linked, 0))
            joined, bound = self.join(joined, bag), bound | own
        return joined

    def pattern(self, pattern, graph, outer):
        match pattern:
            case Triple():
                bag = graph.match(pattern, outer)
            case Group():
                bag, conditions = self.unfiltered(pattern, graph, outer)
                bag = [row for row in bag if self.holds(conditions, outer | row, graph)]
            case Union(groups):
                bag = [row for group in groups for row in self.pattern(group, graph, outer)]
            case Graph(name, group):
                bag = self.in_graphs(name, group, outer)
            case Values(variables, rows):
                bag = [{variable: term for variable, term in zip(variables, row) if term}
                       for row in rows]
                bag = [row for row in bag if compatible(row, outer)]
            case Select():
                if (pattern, graph) not in self.subqueries:
                    self.subqueries[pattern, graph] = sum(self.select(pattern, graph), [])
                bag = [row for row in self.subqueries[pattern, graph] if compatible(row, outer)]
        self.spend(1 + len(bag))
        return bag

    def in_graphs(self, name, group, outer):
        bag = []
        for graph_name, graph in self.named_graphs.items():
            wanted = outer.get(name, name)
            if is_variable(wanted) or wanted == graph_name:
                binding = {name: graph_name} if is_variable(name) else {}
                bag += self.join(self.pattern(group, graph, outer), [binding])
        return bag

    def unfiltered(self, group, graph, outer):
        """Section 18.2.2.6: a group's solutions before its filters, and those filters."""
        operands, conditions = [[{}]], []
        for element in group.elements:
            match element:
                case Filter(condition):
                    conditions.append(condition)
                case LeftJoin(right):
                    operands = [self.left_join(self.join_all(operands), right, graph, outer)]
                case Minus(right):
                    operands = [self.minus(self.join_all(operands), right, graph, outer)]
                case Bind(expression, variable):
                    operands = [[self.extend(row, variable, expression, outer, graph)
                                 for row in self.join_all(operands)]]
                case _:
                    operands.append(self.pattern(element, graph, outer))
        return self.join_all(operands), conditions

    def left_join(self, left, group, graph, outer):
        right, conditions = self.unfiltered(group, graph, outer)
        keys = list(always_bound(left) & always_bound(right))
        buckets = successors((tuple(map(row.get, keys)), row) for row in right)
        bag = []
        for row in left:
            merged = self.join([row], buckets.get(tuple(map(row.get, keys)), []))
            bag += [both for both in merged if self.holds(conditions, outer | both, graph)] or [row]
        return bag

    def minus(self, left, group, graph, outer):
        right = self.pattern(group, graph, outer)
        self.spend(len(left) * len(right) // 10)
        return [row for row in left
                if not any(row.keys() & other.keys() and compatible(row, other) for other in right)]

    def extend(self, row, variable, expression, outer, graph, members=None):
        term = self.value_or_none(expression, outer | row, graph, members)
        return row if term is None else row | {variable: term}

    def select(self, select, graph):
        """The solutions in order, as lists of those between which the order is open."""
        bag = self.pattern(select.where, graph, {})
        if is_grouped(select):
            rows = [(key, members) for key, members in self.groups(select.group_by, bag, graph)
                    if self.holds(select.having, key, graph, members)]
        else:
            if select.values:
                bag = self.join(bag, self.pattern(select.values, graph, {}))
            rows = [(row, None) for row in bag]

        keyed = [self.project(select, row, graph, members) for row, members in rows]
        if select.sliced:
            keyed.sort(key=lambda pair: [order_key(pair[1].get(column.variable))
                                         for column in select.columns])
        for position, key in reversed(list(enumerate(select.order_by))):
            keyed.sort(key=lambda pair: order_key(pair[0][position]), reverse=key.descending)
        if select.modifier:
            first = {}
            for pair in keyed:
                first.setdefault(identity(pair[1]), pair)
            keyed = list(first.values())
        if select.sliced:
            return [[row] for _, row in keyed[select.offset:][:select.limit]]
        return [[row for _, row in ties] for _, ties in itertools.groupby(keyed, lambda p: p[0])]

    def project(self, select, row, graph, members):
        """A row's ORDER BY keys and its projection."""
        for column in select.columns:
            if column.expression is not None:
                row = self.extend(row, column.variable, column.expression, {}, graph, members)
        keys = [self.value_or_none(key.expression, row, graph, members) for key in select.order_by]
        if select.columns:
            row = {c.variable: row[c.variable] for c in select.columns if c.variable in row}
        return keys, row

    def groups(self, keys, bag, graph):
        if not keys:
            return [({}, bag)]
        groups = successors(
            (tuple(self.value_or_none(key.expression or key.variable, row, graph) for key in keys),
             row) for row in bag)
        return [({key.variable: term for key, term in zip(keys, terms) if term}, members)
                for terms, members in groups.items()]

    def holds(self, conditions, row, graph, members=None):
        return all(self.truth(condition, row, graph, members) for condition in conditions)

    def truth(self, expression, *context):
        """True, False, or None for an error."""
        try:
            return effective_boolean(self.value(expression, *context))
        except ExpressionError:
            return None

    def value_or_none(self, expression, row, graph, members=None):
        try:
            return self.value(expression, row, graph, members)
        except ExpressionError:
            return None

    def value(self, expression, row, graph, members):
        match expression:
            case str():
                if is_variable(expression) and expression not in row:
                    raise ExpressionError
                return row.get(expression, expression)
            case Call(name, arguments):
                return self.call(name, arguments, (row, graph, members))
            case Exists(group, negated):
                subquery = lone_subquery(group)
                if subquery and subquery.limit and subquery.offset is None:
                    group = dataclasses.replace(subquery, limit=None)
                return boolean(bool(self.pattern(group, graph, row)) != negated)
            case Aggregate("COUNT", "*", distinct):
                count = len(set(map(identity, members)) if distinct else members)
                return values.from_number(values.INTEGER, count)
            case Aggregate(name, argument, distinct, separator):
                terms = [self.value_or_none(argument, member, graph) for member in members]
                return values.aggregate(name, list(set(terms)) if distinct else terms, separator)

    def call(self, name, arguments, context):
        match name:
            case "BOUND":
                return boolean(arguments[0] in context[0])
            case "||" | "&&":
                deciding = name == "||"
                truths = [self.truth(argument, *context) for argument in arguments]
                if deciding not in truths and None in truths:
                    raise ExpressionError
                return boolean(deciding if deciding in truths else not deciding)
            case "IN":
                return self.call("||", [Call("=", (arguments[0], member))
                                        for member in arguments[1:]], context)
            case "NOT IN":
                return self.call("&&", [Call("!=", (arguments[0], member))
                                        for member in arguments[1:]], context)
            case "IF":
                truth = effective_boolean(self.value(arguments[0], *context))
                return self.value(arguments[1 if truth else 2], *context)
            case "COALESCE":
                for argument in arguments:
                    if term := self.value_or_none(argument, *context):
                        return term
                raise ExpressionError
        return values.FUNCTIONS[name](*(self.value(argument, *context) for argument in arguments))


def ordered_answer(query, store, default_graph, budget=math.inf):
    """The rows of a query as its view would name them, in lists of ties."""
    graph, named_graphs = store.dataset(query.dataset, default_graph)
    evaluator = Evaluator(named_graphs, budget)
    match query.form:
        case Ask(where):
            return [[{"result": boolean(evaluator.pattern(where, graph, {}))}]]
        case Construct(template, where):
            triples = {fill_template(triple, solution, label)
                       for label, solution in enumerate(evaluator.pattern(where, graph, {}))
                       for triple in template}
            return [[dict(zip(("subject", "predicate", "object"), triple))
                     for triple in triples - {None}]]
    return [[{variable[1:]: term for variable, term in row.items()} for row in ties]
            for ties in evaluator.select(query.form, graph)]


def answer(query, store, default_graph, budget=math.inf):
    return [row for ties in ordered_answer(query, store, default_graph, budget) for row in ties]
