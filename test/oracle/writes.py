"""Random ways to write to `quads`, each with its effect on a set of quads."""

import dataclasses
import io
from typing import Callable, Optional

from support import format_nquads, is_iri, is_literal

from .evaluate import TooCostly
from .generate import UpdateGenerator
from .tree import Request, has_unordered_slice
from .update import updated
from .values import Unspecified

COLUMNS = ("subject", "predicate", "object", "graph")
USUAL_SIZE = 26
LARGEST_SIZE = 48


@dataclasses.dataclass
class Write:
    sql: str
    effect: Callable[[frozenset], frozenset]
    copy_data: Optional[str] = None
    request: Optional[Request] = None

    def run(self, db):
        """Returns the row that a function call gives."""
        with db.cursor() as cursor:
            if self.copy_data is not None:
                return cursor.copy_expert(self.sql, io.StringIO(self.copy_data))
            cursor.execute(self.sql)
            return cursor.fetchone() if cursor.description else None

    def __str__(self):
        return f"{self.sql};" + ("" if self.copy_data is None else f"\n{self.copy_data}\\.")


def quote(text):
    return "NULL" if text is None else "'" + text.replace("'", "''") + "'"


def sql_rows(quads, cast=""):
    return ", ".join("(" + ", ".join(quote(term) + cast for term in quad) + ")" for quad in quads)


def insertion(quads, suffix=""):
    return Write(f"INSERT INTO quads VALUES {sql_rows(quads)}{suffix}", lambda old: old | {*quads})


def with_term(quad, position, term):
    return (*quad[:position], term, *quad[position + 1:])


class WriteGenerator(UpdateGenerator):
    def write(self, quads, default_graph):
        """Keeps the store near its usual size."""
        self.present = sorted(quads, key=str)
        growth = (USUAL_SIZE / (len(quads) + 4)) ** 2
        while True:
            write = self.weighted(
                (6 * growth, self.insert), (2 * growth, self.copy), (6, self.delete),
                (4, self.update), (2, self.merge), (1, self.move), (1, self.insert_and_delete),
                (1, self.insert_select), (1, self.load),
                (0.2, lambda: Write("TRUNCATE quads", lambda old: frozenset())),
                (6, lambda: self.sparql_update(self.request(quads), default_graph)))
            try:
                if len(write.effect(quads)) <= LARGEST_SIZE:
                    return write
            except (Unspecified, TooCostly):
                pass

    def known_quad(self):
        return self.choice(self.present) if self.present and self.chance(0.9) else self.quad()

    def new_quad(self):
        """Sometimes one that is there, or whose triple is there in another graph."""
        return self.weighted((7, self.quad), (1, self.known_quad),
                             (2, lambda: with_term(self.known_quad(), 3, self.graph())))

    def new_quads(self):
        most = 16 if len(self.present) < 10 else self.choice([1, 1, 3, 6])
        quads = self.several(self.new_quad, 1, most)
        return quads + quads[:1] if self.chance(0.1) else quads

    def selection(self):
        """A WHERE condition, and the same test in Python."""
        quad = self.known_quad()
        positions = self.sample(range(4), self.choices([1, 2, 3, 4], [1, 3, 2, 5])[0])
        tests = [f"{COLUMNS[i]} = {quote(quad[i])}" if quad[i] else "graph IS NULL"
                 for i in positions]
        return " AND ".join(tests), lambda other: all(other[i] == quad[i] for i in positions)

    def rewriting(self):
        """Four SQL expressions, a condition under which they make a quad, and both in Python."""
        if self.chance(0.25):
            return (("object", "predicate", "subject", "graph"), "rdf_kind(object) <> 'literal'",
                    lambda quad: (quad[2], quad[1], quad[0], quad[3]),
                    lambda quad: not is_literal(quad[2]))
        position = self.randrange(4)
        term = self.new_quad()[position]
        return (with_term(COLUMNS, position, quote(term) + "::rdfterm"), "true",
                lambda quad: with_term(quad, position, term), lambda quad: True)

    def rewritten_selection(self):
        expressions, guard, rewrite, allowed = self.rewriting()
        condition, selected = self.selection()
        return (", ".join(expressions), f"{condition} AND {guard}", rewrite,
                lambda old: {quad for quad in old if selected(quad) and allowed(quad)})

    def insert(self):
        return insertion(self.new_quads(), " ON CONFLICT DO NOTHING" * self.chance(0.2))

    def copy(self):
        quads = self.new_quads()
        lines = ["\t".join(term or r"\N" for term in quad) + "\n" for quad in quads]
        return Write("COPY quads FROM STDIN", lambda old: old | {*quads}, "".join(lines))

    def delete(self):
        condition, selected = self.selection()
        return Write(f"DELETE FROM quads WHERE {condition}",
                     lambda old: old - set(filter(selected, old)))

    def update(self):
        expressions, condition, rewrite, chosen = self.rewritten_selection()
        return Write(f"UPDATE quads SET ({', '.join(COLUMNS)}) = ({expressions}) WHERE {condition}",
                     lambda old: (old - chosen(old)) | set(map(rewrite, chosen(old))))

    def insert_select(self):
        expressions, condition, rewrite, chosen = self.rewritten_selection()
        return Write(f"INSERT INTO quads SELECT {expressions} FROM quads WHERE {condition}",
                     lambda old: old | set(map(rewrite, chosen(old))))

    def move(self):
        """The sort makes all deletions happen before the first insertion."""
        expressions, condition, rewrite, chosen = self.rewritten_selection()
        return Write(f"WITH gone AS (DELETE FROM quads WHERE {condition} RETURNING *) "
                     f"INSERT INTO quads SELECT {expressions} FROM gone ORDER BY random()",
                     lambda old: (old - chosen(old)) | set(map(rewrite, chosen(old))))

    def insert_and_delete(self):
        """The parts of a WITH run in no fixed order, so they get no quad in common."""
        condition, selected = self.selection()
        quads = [quad for quad in self.new_quads() if not selected(quad)]
        if not quads:
            return self.insert()
        return Write(f"WITH added AS ({insertion(quads).sql}) DELETE FROM quads WHERE {condition}",
                     lambda old: (old - set(filter(selected, old))) | {*quads})

    def merge(self):
        source = list(dict.fromkeys(self.several(self.known_quad, 0, 2) + self.new_quads()))
        value = self.quad()[2]
        updates = self.chance(0.5)

        def effect(old):
            matched = old & {*source}
            changed = {with_term(quad, 2, value) for quad in matched if updates}
            return (old - matched) | changed | ({*source} - matched)
        return Write(
            f"MERGE INTO quads USING (VALUES {sql_rows(source, '::rdfterm')}) new (s, p, o, g) "
            "ON (subject, predicate, object) = (s, p, o) AND graph IS NOT DISTINCT FROM g "
            f"WHEN MATCHED THEN {f'UPDATE SET object = {quote(value)}' if updates else 'DELETE'} "
            "WHEN NOT MATCHED THEN INSERT VALUES (s, p, o, g)", effect)

    def load(self):
        target, replace = self.graph(), self.chance(0.8)
        kept = [with_term(quad, 3, None) for quad in self.present
                if quad[3] == target and self.chance(0.8)]
        added = [quad if self.chance(0.15) else with_term(quad, 3, None)
                 for quad in self.new_quads()]
        # Blank nodes would be fresh ones.
        data = [quad for quad in kept + added
                if is_iri(quad[0]) and (is_iri(quad[2]) or is_literal(quad[2]))]
        loaded = {with_term(quad, 3, quad[3] or target) for quad in data}
        replaced = {target, *(quad[3] for quad in loaded)} if replace else ()
        return Write(f"SELECT rdf_load({quote(format_nquads(data))}, 'nquads', {quote(target)}, "
                     f"replace => {replace})",
                     lambda old: frozenset(q for q in old if q[3] not in replaced) | loaded)

    def sparql_update(self, request, default_graph):
        def effect(old):
            if has_unordered_slice(request):
                raise Unspecified("which rows a LIMIT keeps")
            return updated(request, old, default_graph, budget=5000)
        return Write(f"SELECT * FROM sparql_update({quote(str(request))})", effect, request=request)
