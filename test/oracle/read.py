"""Reads the part of SPARQL that the queries on real data use: patterns, paths and subgroups."""

import re

from support import RDF, iri

from .tree import Column, Group, LeftJoin, Minus, Path, Query, Select, Triple, Union

TOKEN = re.compile(r"<[^>]*>|#.*|\?\w+|\w*:\w*|\w+|\S")


class Reader:
    def __init__(self, text):
        self.tokens = [token for token in TOKEN.findall(text) if not token.startswith("#")]
        self.prefixes = {}

    def take(self):
        return self.tokens.pop(0)

    def accept(self, *choices):
        return self.take() if self.tokens and self.tokens[0] in choices else None

    def expect(self, token):
        if not self.accept(token):
            raise ValueError(f"expected {token} before {self.tokens[:5]}")

    def separated(self, separator, read):
        parts = [read()]
        while self.accept(separator):
            parts.append(read())
        return tuple(parts)

    def query(self):
        while self.accept("PREFIX"):
            prefix = self.take()
            self.prefixes[prefix[:-1]] = self.take()[1:-1]
        self.expect("SELECT")
        modifier, columns = self.accept("DISTINCT"), []
        while not self.accept("WHERE"):
            columns.append(Column(self.leaf()))
        query = Query(Select(tuple(columns), self.group(), modifier))
        if self.tokens:
            raise ValueError(f"cannot read {self.tokens}")
        return query

    def group(self):
        self.expect("{")
        elements = []
        while not self.accept("}"):
            if self.accept("OPTIONAL"):
                elements.append(LeftJoin(self.group()))
            elif self.accept("MINUS"):
                elements.append(Minus(self.group()))
            elif self.tokens[0] == "{":
                elements.append(Union(self.separated("UNION", self.group)))
            else:
                elements.append(Triple(self.leaf(), self.path(), self.leaf()))
            self.accept(".")
        return Group(tuple(elements))

    def leaf(self):
        token = self.take()
        if token[0] in "?<":
            return token
        if token == "a":
            return iri(RDF + "type")
        prefix, local = token.split(":")
        return iri(self.prefixes[prefix] + local)

    def path(self):
        choices = self.separated("|", self.sequence)
        return Path("|", choices) if len(choices) > 1 else choices[0]

    def sequence(self):
        first = self.step()
        return Path("/", (first, self.sequence())) if self.accept("/") else first

    def step(self):
        if self.accept("("):
            primary = self.path()
            self.expect(")")
        else:
            primary = self.leaf()
        repetition = self.accept("*", "+", "?")
        return Path(repetition, (primary,)) if repetition else primary


def read_query(text):
    return Reader(text).query()
