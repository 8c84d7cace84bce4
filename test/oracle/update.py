"""SPARQL Update on a set of quads, as section 4 of its specification defines it."""

import itertools
import math

from support import is_blank, is_iri

from .evaluate import Evaluator, fill_template
from .graphs import Store, Triples
from .tree import Dataset, Group, Manage, Modify, Simple, Transfer
from .values import Unspecified, is_computed

_labels = itertools.count()


def updated(request, quads, default_graph, budget=math.inf):
    for operation in request.operations:
        match operation:
            case Manage(keyword, target) if keyword != "CREATE":
                quads = {quad for quad in quads if not _is_target(quad[3], target)}
            case Transfer():
                quads = _transferred(operation, quads)
            case Simple():
                quads = _modified(_as_modify(operation), quads, default_graph, budget)
            case Modify():
                quads = _modified(operation, quads, default_graph, budget)
    return frozenset(quads)


def _is_target(graph, target):
    return target in ("ALL", graph, "NAMED" if graph else "DEFAULT")


def _transferred(operation, quads):
    source, target = operation.source, operation.target
    if source == target:
        return quads
    copies = {(*quad[:3], target) for quad in quads if quad[3] == source}
    if source and not copies:
        raise Unspecified("whether an empty graph is missing")
    cleared = {"ADD": (), "COPY": (target,), "MOVE": (source, target)}[operation.keyword]
    return {quad for quad in quads if quad[3] not in cleared} | copies


def _as_modify(operation):
    templates = operation.templates
    if operation.keywords == "DELETE WHERE":
        return Modify(templates, (), Group(tuple(template.pattern() for template in templates)))
    if operation.keywords == "DELETE DATA":
        return Modify(templates, (), Group(()))
    return Modify((), templates, Group(()))


def _modified(operation, quads, default_graph, budget):
    graph, named_graphs = Store(quads).dataset(operation.using, default_graph)
    if operation.with_graph and operation.using == Dataset():
        graph = named_graphs.get(operation.with_graph, Triples())
    solutions = Evaluator(named_graphs, budget).pattern(operation.where, graph, {})
    deleted = set(_filled(operation.delete, solutions, operation.with_graph))
    inserted = set(_filled(operation.insert, solutions, operation.with_graph))
    if any(is_computed(quad[2]) for quad in inserted):
        raise Unspecified("the lexical form of a computed number")
    return (quads - deleted) | inserted


def _filled(templates, solutions, with_graph):
    for solution, label in zip(solutions, _labels):
        for template in templates:
            triple = fill_template(template.triple, solution, label)
            graph = solution.get(template.graph, template.graph) or with_graph
            if triple and is_blank(graph):
                raise Unspecified("a blank node as the name of a graph")
            if triple and (graph is None or is_iri(graph)):
                yield (*triple, graph)
