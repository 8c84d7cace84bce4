"""Graphs and datasets, and what triple patterns and paths (section 18.4) match in them."""

import functools
from collections import defaultdict

from .tree import ANONYMOUS, Path, is_variable


class Triples:
    """One RDF graph."""

    def __init__(self, triples=()):
        self.triples = set(triples)
        self.by_predicate = defaultdict(list)
        for triple in self.triples:
            self.by_predicate[triple[1]].append(triple)
        self.steps = {}

    @functools.cached_property
    def nodes(self):
        return {node for subject, _, value in self.triples for node in (subject, value)}

    def match(self, pattern, outer):
        """The solutions of a triple or path pattern; `outer` gives values to some variables."""
        subject, predicate, value = (outer.get(part, part) for part in pattern)
        if isinstance(predicate, Path):
            ends = [None if is_open(end) else end for end in (subject, value)]
            found = [(start, predicate, end) for start, end in self.pairs(predicate, *ends)]
        else:
            found = self.triples if is_variable(predicate) else self.by_predicate[predicate]
            for position, part in ((0, subject), (2, value)):
                if not is_open(part):
                    found = [triple for triple in found if triple[position] == part]
        places = [(part, position) for position, part in enumerate(pattern) if is_variable(part)]
        solutions = [{variable: triple[position] for variable, position in places}
                     for triple in found]
        if len(dict(places)) == len(places):
            return solutions
        return [solution for solution, triple in zip(solutions, found)
                if all(solution[variable] == triple[position] for variable, position in places)]

    def pairs(self, path, start, end):
        """The bag of (start, end) that a path connects; None stands for a variable."""
        match path:
            case Path("^", (inner,)):
                return [(a, b) for b, a in self.pairs(inner, end, start)]
            case Path("|", choices):
                return [pair for choice in choices for pair in self.pairs(choice, start, end)]
            case Path("/", (first, second)):
                onward = successors(self.pairs(second, None, end))
                return [(a, b) for a, via in self.pairs(first, start, None) for b in onward[via]]
            case Path("*" | "+" | "?") if start is None and end is not None:
                return [(a, end) for a in self.reach(path, {end}, False)]
            case Path("*" | "+" | "?"):
                return [(a, b) for a in ([start] if start else self.nodes)
                        for b in self.reach(path, {a}, True) if end in (None, b)]
        return [(a, b) for a, b in self.edges(path) if start in (None, a) and end in (None, b)]

    def edges(self, path):
        """The bag of single steps along an IRI or a negated property set."""
        if isinstance(path, str):
            return [(a, b) for a, _, b in self.by_predicate[path]]
        forward = [member for member in path.operands if isinstance(member, str)]
        backward = [member.operands[0] for member in path.operands if isinstance(member, Path)]
        return ([(a, b) for a, p, b in self.triples if forward and p not in forward]
                + [(b, a) for a, p, b in self.triples if backward and p not in backward])

    def reach(self, path, starts, forward):
        """The set of terms that a path leads to from any of `starts`."""
        match path:
            case Path("^", (inner,)):
                return self.reach(inner, starts, not forward)
            case Path("|", choices):
                return set().union(*(self.reach(choice, starts, forward) for choice in choices))
            case Path("/", parts):
                for part in parts if forward else reversed(parts):
                    starts = self.reach(part, starts, forward)
                return starts
            case Path("?", (inner,)):
                return starts | self.reach(inner, starts, forward)
            case Path("*" | "+" as operator, (inner,)):
                reached = set(starts) if operator == "*" else set()
                while starts := self.reach(inner, starts, forward) - reached:
                    reached |= starts
                return reached
        if (path, forward) not in self.steps:
            self.steps[path, forward] = successors(
                edge if forward else edge[::-1] for edge in self.edges(path))
        step = self.steps[path, forward]
        return {end for start in starts for end in step.get(start, ())}


def is_open(leaf):
    return leaf == ANONYMOUS or is_variable(leaf)


def successors(pairs):
    found = defaultdict(list)
    for start, end in pairs:
        found[start].append(end)
    return found


class Store:
    """A set of quads, seen as graphs."""

    def __init__(self, quads):
        self.quads = frozenset(quads)
        grouped = successors((quad[3], quad[:3]) for quad in self.quads)
        self.stored = Triples(grouped.pop(None, ()))
        self.named = {name: Triples(triples) for name, triples in grouped.items()}

    @functools.cached_property
    def union(self):
        return Triples(quad[:3] for quad in self.quads)

    def dataset(self, clauses, default_graph):
        """The default graph and the named graphs under FROM or USING clauses."""
        if not clauses.default and not clauses.named:
            return {"union": self.union, "stored": self.stored}[default_graph], self.named
        return (Triples(quad[:3] for quad in self.quads if quad[3] in clauses.default),
                {name: self.named[name] for name in clauses.named if name in self.named})
