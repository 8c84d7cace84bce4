"""Equality of graphs and of answers up to the labels of blank nodes."""

from collections import Counter, defaultdict

from .terms import is_blank


def same_quads(left, right):
    """Compares triples or quads as sets."""
    return isomorphic(set(left), set(right))


def same_solutions(left, right, ordered=False):
    """Compares lists of dictionaries from variable to term, as bags or as sequences."""
    names = sorted({name for side in (left, right) for solution in side for name in solution})

    def rows(solutions):
        return [(str(position) if ordered else None, *map(solution.get, names))
                for position, solution in enumerate(solutions)]
    return isomorphic(rows(left), rows(right))


def isomorphic(left, right):
    """Whether renaming blank nodes one to one turns one bag of term tuples into the other."""
    left, right = Counter(left), Counter(right)
    if left == right:
        return True
    if _ground(left) != _ground(right):
        return False
    sides = [bag - _ground(bag) for bag in (left, right)]
    return _search(sides, [{term: 0 for row in bag for term in row if is_blank(term)}
                           for bag in sides])


def _ground(bag):
    return Counter({row: count for row, count in bag.items() if not any(map(is_blank, row))})


def _recolour(bag, colours, palette):
    """Colours each blank node by its colour so far and by the rows that it occurs in."""
    uses = defaultdict(Counter)
    for row, count in bag.items():
        shape = tuple(colours.get(term, term) for term in row)
        for position, term in enumerate(row):
            if term in colours:
                uses[term][shape, position, count] += 1
    return {node: palette.setdefault((colour, frozenset(uses[node].items())), len(palette))
            for node, colour in colours.items()}


def _refine(sides, colourings):
    while True:
        before = len(set(colourings[0].values()))
        palette = {}
        colourings = [_recolour(bag, colours, palette) for bag, colours in zip(sides, colourings)]
        if len(set(colourings[0].values())) == before:
            return colourings


def _search(sides, colourings):
    left, right = _refine(sides, colourings)
    sizes = Counter(left.values())
    if sizes != Counter(right.values()):
        return False

    # Nodes of one colour are usually interchangeable, so any pairing is worth a try.
    renaming = dict(zip(sorted(left, key=left.get), sorted(right, key=right.get)))
    renamed = {tuple(renaming.get(term, term) for term in row): count
               for row, count in sides[0].items()}
    if renamed == sides[1]:
        return True

    node = next((node for node in left if sizes[left[node]] > 1), None)
    return node is not None and any(
        _search(sides, [{**left, node: -1}, {**right, partner: -1}])
        for partner in right if right[partner] == left[node])
