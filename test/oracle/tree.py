"""Queries and updates as trees that print themselves as SPARQL.

A leaf is a string: a variable with its question mark, a term in N-Triples syntax, or ANONYMOUS.
"""

import dataclasses
import re
from typing import Optional

from support import XSD

ANONYMOUS = "[]"
node = dataclasses.dataclass(frozen=True)


def is_variable(leaf):
    return isinstance(leaf, str) and leaf.startswith("?")


def show(part):
    integer = isinstance(part, str) and re.fullmatch(rf'"(\d+)"\^\^<{XSD}integer>', part)
    return integer[1] if integer else str(part)


def listed(parts, separator=" "):
    return separator.join(map(show, parts))


def words(*parts):
    return " ".join(filter(None, parts))


def walk(part):
    """Every node and leaf of a tree."""
    yield part
    if dataclasses.is_dataclass(part):
        part = tuple(vars(part).values())
    if isinstance(part, tuple):
        for child in part:
            yield from walk(child)


@node
class Path:
    """The operator is one of ^ / | * + ? and !, whose operands are IRIs or inverted IRIs."""

    operator: str
    operands: tuple

    def __str__(self):
        if self.operator == "!":
            members = (m if isinstance(m, str) else "^" + m.operands[0] for m in self.operands)
            return f"(!({'|'.join(members)}))"
        if self.operator in "/|":
            return f"({listed(self.operands, self.operator)})"
        if self.operator == "^":
            return f"(^{self.operands[0]})"
        return f"({self.operands[0]}{self.operator})"


@node
class Call:
    """An operator or a built-in function."""

    name: str
    arguments: tuple

    def __str__(self):
        if self.name in ("IN", "NOT IN"):
            return f"({show(self.arguments[0])} {self.name} ({listed(self.arguments[1:], ', ')}))"
        if self.name.isalpha():
            return f"{self.name}({listed(self.arguments, ', ')})"
        if len(self.arguments) == 1:
            return f"({self.name} {show(self.arguments[0])})"
        return f"({listed(self.arguments, f' {self.name} ')})"


@node
class Exists:
    group: "Group"
    negated: bool

    def __str__(self):
        return f"{'NOT ' * self.negated}EXISTS {self.group}"


@node
class Aggregate:
    name: str
    argument: object
    distinct: bool = False
    separator: Optional[str] = None

    def __str__(self):
        separator = "" if self.separator is None else f'; SEPARATOR="{self.separator}"'
        return f"{self.name}({'DISTINCT ' * self.distinct}{show(self.argument)}{separator})"


@node
class Triple:
    subject: str
    predicate: object
    object: str

    def __iter__(self):
        return iter((self.subject, self.predicate, self.object))

    def __str__(self):
        return f"{listed(self)} ."


@node
class Group:
    elements: tuple

    def __str__(self):
        if len(self.elements) == 1 and isinstance(self.elements[0], Select):
            return str(self.elements[0])
        return words("{", listed(self.elements), "}")


@node
class Union:
    groups: tuple

    def __str__(self):
        return listed(self.groups, " UNION ")


@node
class LeftJoin:
    group: Group

    def __str__(self):
        return f"OPTIONAL {self.group}"


@node
class Minus:
    group: Group

    def __str__(self):
        return f"MINUS {self.group}"


@node
class Graph:
    name: str
    group: Group

    def __str__(self):
        return f"GRAPH {self.name} {self.group}"


@node
class Filter:
    condition: object

    def __str__(self):
        return f"FILTER({show(self.condition)})"


@node
class Bind:
    expression: object
    variable: str

    def __str__(self):
        return f"BIND({show(self.expression)} AS {self.variable})"


@node
class Values:
    """None in a row is UNDEF."""

    variables: tuple
    rows: tuple

    def __str__(self):
        rows = (f"({listed(term or 'UNDEF' for term in row)})" for row in self.rows)
        return words(f"VALUES ({listed(self.variables)})", "{", *rows, "}")


@node
class Column:
    """A projected variable or a group key, computed if it has an expression."""

    variable: str
    expression: object = None

    def __str__(self):
        if self.expression is None:
            return self.variable
        return f"({show(self.expression)} AS {self.variable})"


@node
class OrderKey:
    expression: object
    descending: bool

    def __str__(self):
        return f"{'DESC' if self.descending else 'ASC'}({show(self.expression)})"


@node
class Select:
    """No columns means SELECT *. It prints as a subquery."""

    columns: tuple
    where: Group
    modifier: Optional[str] = None
    group_by: tuple = ()
    having: tuple = ()
    order_by: tuple = ()
    limit: Optional[int] = None
    offset: Optional[int] = None
    values: Optional[Values] = None

    @property
    def sliced(self):
        return self.limit is not None or self.offset is not None

    def text(self, dataset=""):
        return words(
            "SELECT", self.modifier, listed(self.columns) or "*", dataset, str(self.where),
            self.group_by and "GROUP BY " + listed(self.group_by),
            self.having and "HAVING " + " ".join(f"({show(test)})" for test in self.having),
            self.order_by and "ORDER BY " + listed(self.order_by),
            self.limit is not None and f"LIMIT {self.limit}",
            self.offset is not None and f"OFFSET {self.offset}",
            self.values and str(self.values))

    def __str__(self):
        return f"{{ {self.text()} }}"


@node
class Ask:
    where: Group

    def text(self, dataset):
        return words("ASK", dataset, str(self.where))


@node
class Construct:
    template: tuple
    where: Group

    def text(self, dataset):
        return words("CONSTRUCT {", listed(self.template), "}", dataset, f"WHERE {self.where}")


@node
class Dataset:
    default: tuple = ()
    named: tuple = ()

    def text(self, keyword):
        return words(*(f"{keyword} {name}" for name in self.default),
                     *(f"{keyword} NAMED {name}" for name in self.named))


@node
class Query:
    form: object
    dataset: Dataset = Dataset()

    def __str__(self):
        return self.form.text(self.dataset.text("FROM"))


@node
class Template:
    """A triple of an update, in a named graph or, with None, in the default graph."""

    triple: Triple
    graph: Optional[str]

    def pattern(self):
        return Graph(self.graph, Group((self.triple,))) if self.graph else self.triple

    def __str__(self):
        return str(self.pattern())


@node
class Simple:
    """INSERT DATA, DELETE DATA or DELETE WHERE."""

    keywords: str
    templates: tuple

    def __str__(self):
        return f"{self.keywords} {{ {listed(self.templates)} }}"


@node
class Modify:
    delete: tuple
    insert: tuple
    where: Group
    with_graph: Optional[str] = None
    using: Dataset = Dataset()

    def __str__(self):
        return words(self.with_graph and f"WITH {self.with_graph}",
                     self.delete and f"DELETE {{ {listed(self.delete)} }}",
                     self.insert and f"INSERT {{ {listed(self.insert)} }}",
                     self.using.text("USING"), f"WHERE {self.where}")


@node
class Manage:
    """CLEAR, DROP or CREATE of an IRI, DEFAULT, NAMED or ALL."""

    keyword: str
    target: str

    def __str__(self):
        return words(self.keyword, "SILENT", self.target.startswith("<") and "GRAPH", self.target)


@node
class Transfer:
    """ADD, COPY or MOVE between IRIs or, with None, the default graph."""

    keyword: str
    source: Optional[str]
    target: Optional[str]

    def __str__(self):
        return f"{self.keyword} SILENT {self.source or 'DEFAULT'} TO {self.target or 'DEFAULT'}"


@node
class Request:
    operations: tuple

    def __str__(self):
        return listed(self.operations, " ; ")


def in_scope(pattern):
    """The in-scope variables of section 18.2.1, in order of appearance."""
    match pattern:
        case Triple():
            found = filter(is_variable, pattern)
        case Group(parts) | Union(parts):
            found = (variable for part in parts for variable in in_scope(part))
        case LeftJoin(group):
            found = in_scope(group)
        case Graph(name, group):
            found = [name] * is_variable(name) + in_scope(group)
        case Bind(_, variable):
            found = [variable]
        case Values(variables, _):
            found = variables
        case Select(columns=()):
            found = in_scope(pattern.where) + in_scope(pattern.values)
        case Select(columns):
            found = (column.variable for column in columns)
        case _:
            found = []
    return list(dict.fromkeys(found))


def has_unordered_slice(tree):
    """Outside a view, LIMIT and OFFSET without ORDER BY may pick any rows."""
    return any(isinstance(part, Select) and part.sliced and not part.order_by
               for part in walk(tree))
