"""Compares the product's rows with the oracle's."""

import itertools

from support import canonical, same_solutions

from .values import boolean, comparable


def from_json(rows):
    """Solutions from the JSON objects of a table's rows or of a change feed."""
    return [{name: boolean(term) if isinstance(term, bool) else canonical(term)
             for name, term in row.items() if term is not None} for row in rows or ()]


def _comparable(rows):
    return [{name: comparable(term) for name, term in row.items()} for row in rows]


def same_rows(left, right):
    return same_solutions(_comparable(left), _comparable(right))


def same_order(rows, ordered_answer):
    """Whether the rows are those of the answer, list of ties by list of ties."""
    rest = iter(rows)
    return all(same_rows(list(itertools.islice(rest, len(ties))), ties)
               for ties in ordered_answer) and next(rest, None) is None


def describe(rows):
    lines = (" ".join(f"{name}={term}" for name, term in sorted(row.items())) for row in rows)
    return "".join(f"\n    {{{line}}}" for line in list(lines)[:40]) or " no rows"
