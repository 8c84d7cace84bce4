"""Readers for the formats of query results, and the comparison of results."""

import csv
import dataclasses
import io
import json
import re
from fractions import Fraction
from xml.etree import ElementTree

from support import (XSD, canonical, iri, is_blank, literal, parse_term, same_quads,
                     same_solutions)

from .manifest import Description

RS = "http://www.w3.org/2001/sw/DataAccess/tests/result-set#"
SRX = "{http://www.w3.org/2005/sparql-results#}"
XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
NUMERIC_TYPES = {XSD + name for name in ("integer", "decimal", "float", "double")}
BARE_LITERALS = [("true|false", "boolean"), (r"[+-]?\d+", "integer"),
                 (r"[+-]?\d*\.\d+", "decimal"), (r"[+-]?[\d.]+[eE][+-]?\d+", "double")]


@dataclasses.dataclass
class Table:
    """The result of SELECT. That of ASK is a bool, and that of CONSTRUCT a set of triples."""

    variables: list
    rows: list


def _term(kind, value, datatype, lang):
    if kind == "uri":
        return iri(value)
    return "_:" + value if kind == "bnode" else literal(value, datatype, lang)


def read_xml(text):
    root = ElementTree.fromstring(text)
    if root.find(SRX + "boolean") is not None:
        return {"true": True, "false": False}[root.findtext(SRX + "boolean").strip()]
    return Table([variable.get("name") for variable in root.iter(SRX + "variable")], [
        {binding.get("name"): _term(term.tag.removeprefix(SRX), term.text or "",
                                    term.get("datatype"), term.get(XML_LANG))
         for binding in result for term in binding} for result in root.iter(SRX + "result")])


def read_json(text):
    root = json.loads(text)
    if "boolean" in root:
        return root["boolean"]
    return Table(root["head"]["vars"], [
        {name: _term(term["type"], term["value"], term.get("datatype"), term.get("xml:lang"))
         for name, term in row.items()} for row in root["results"]["bindings"]])


def _tsv_term(field):
    for pattern, datatype in BARE_LITERALS:
        if re.fullmatch(pattern, field):
            return literal(field, XSD + datatype)
    return canonical(field)


def read_tsv(text):
    header, *lines = text.removesuffix("\n").split("\n")
    names = re.findall(r"\?([^\t]+)", header)
    return Table(names, [{name: _tsv_term(field) for name, field in zip(names, line.split("\t"))
                          if field} for line in lines])


def read_csv(text):
    """CSV keeps only the text of a term."""
    names, *records = csv.reader(io.StringIO(text, newline=""))
    return Table(names, [{name: field if is_blank(field) else literal(field)
                          for name, field in zip(names, record) if field} for record in records])


def _read_graph(triples):
    graph = Description(triples)
    root = graph.instance(RS + "ResultSet")
    if root is None:
        return set(triples)

    def text(subject, predicate):
        return parse_term(graph.one(subject, RS + predicate) or '"0"').value

    if graph.all(root, RS + "boolean"):
        return text(root, "boolean") == "true"
    solutions = sorted(graph.all(root, RS + "solution"), key=lambda node: int(text(node, "index")))
    return Table([parse_term(name).value for name in graph.all(root, RS + "resultVariable")], [
        {text(binding, "variable"): graph.one(binding, RS + "value")
         for binding in graph.all(solution, RS + "binding")} for solution in solutions])


READERS = {"xml": read_xml, "json": read_json, "tsv": read_tsv, "csv": read_csv}


def expected_result(entry):
    suffix = entry.result.path.suffix[1:]
    reader = READERS.get({"srx": "xml", "srj": "json"}.get(suffix, suffix))
    return reader(entry.result.text()) if reader else _read_graph(entry.result.triples())


def _by_value(term):
    _, lexical, datatype, _ = parse_term(term)
    try:
        return literal(str(Fraction(lexical)), datatype) if datatype in NUMERIC_TYPES else term
    except ValueError:
        return term


def _sort_keys(query, variables):
    """The columns whose sequence ORDER BY fixes. Ties may come in any order."""
    clause = re.search(r"(?is)ORDER\s+BY\b(.*)", query.rpartition("}")[2])
    if not clause:
        return []
    keys = re.findall(r"[?$](\w+)", clause[1])
    computed = re.search(r"[(+]", re.sub(r"(?i)(ASC|DESC)\s*\(", "", clause[1]))
    return keys if not computed and set(keys) <= set(variables) else variables


def same_result(entry, actual, expected, ordered):
    """Numbers count by datatype and value where the query computes or TSV abbreviates them."""
    if not isinstance(expected, Table):
        return same_quads(actual, expected) if isinstance(expected, set) else actual is expected
    if actual.variables is not None and set(actual.variables) != set(expected.variables):
        return False
    query = entry.request.text()
    sides = [actual.rows, expected.rows]
    if re.search(r"(?i)\bAS\s+[?$]", query) or entry.result.url.endswith(".tsv"):
        sides = [[{name: _by_value(term) for name, term in row.items()} for row in rows]
                 for rows in sides]
    if entry.lax_cardinality:
        sides = [list(map(dict, {frozenset(row.items()) for row in rows})) for rows in sides]
    keys = _sort_keys(query, expected.variables) if ordered else []
    actual_order, expected_order = (
        [[is_blank(row.get(key)) or row.get(key) for key in keys] for row in rows]
        for rows in sides)
    return same_solutions(*sides) and actual_order == expected_order
