"""Arithmetic, sums and IRI resolution against answers that Python works out independently."""

import itertools
import math
import random
import struct
import urllib.parse
from fractions import Fraction

from support import DatabaseTest


def exact_number(draw):
    """An integer or decimal, often near the edge of 64 bits."""
    whole = draw.choice([0, 1, 7, 2**63 - 1, 2**63, draw.randrange(10 ** draw.randint(1, 25))])
    fraction = "".join(draw.choices("00123456789", k=draw.choice([0, 0, 1, 3, 9, 18, 25])))
    return draw.choice(["", "-"]) + str(whole) + ("." + fraction if fraction else "")


def double_number(draw):
    value = draw.choice([struct.unpack("d", draw.randbytes(8))[0], draw.uniform(-5, 5), 5e-324])
    return f"{value:.17e}" if math.isfinite(value) and abs(value) < 1e300 else "0e0"


def value_of(number):
    return Fraction(float(number)) if "e" in number else Fraction(number)


class ValuesTest(DatabaseTest):
    def lexical_form(self, query):
        return self.db.value("SELECT rdf_value((s->>'x')::rdfterm) FROM sparql(%s) AS s", query)

    def evaluate(self, expression, prologue=""):
        return self.lexical_form(f"{prologue} SELECT ({expression} AS ?x) {{}}")

    def test_exact_arithmetic(self):
        draw = random.Random(1)
        for _ in range(300):
            a, b = exact_number(draw), exact_number(draw)
            x, y = Fraction(a), Fraction(b)
            answers = {f"{a} + {b}": x + y, f"{a} - {b}": x - y, f"{a} * {b}": x * y,
                       f"FLOOR({a})": math.floor(x), f"CEIL({a})": math.ceil(x),
                       f"ROUND({a})": math.floor(x + Fraction(1, 2)),
                       f"IF({a} < {b}, 1, 0)": int(x < y)}
            for expression, answer in answers.items():
                self.assertEqual(Fraction(self.evaluate(expression)), answer, expression)

    def test_quotients_have_twenty_digits(self):
        draw = random.Random(2)
        for _ in range(300):
            a, b = exact_number(draw), exact_number(draw)
            quotient = self.evaluate(f"{a} / {b}")
            if Fraction(b) == 0:
                self.assertIsNone(quotient)
                continue
            answer = Fraction(a) / Fraction(b)
            self.assertLessEqual(abs(Fraction(quotient) - answer),
                                 min(abs(answer) * 10, 1) / Fraction(2 * 10**20), (a, b))

    def test_sums_of_doubles_round_once(self):
        draw = random.Random(3)
        for _ in range(200):
            numbers = [double_number(draw) for _ in range(draw.randint(1, 4))]
            numbers += [exact_number(draw) for _ in range(draw.randint(0, 3))]
            total = sum(map(value_of, numbers))
            for name, answer in ("SUM", total), ("AVG", total / len(numbers)):
                query = f"SELECT ({name}(?n) AS ?x) {{ VALUES ?n {{ {' '.join(numbers)} }} }}"
                self.assertEqual(float(self.lexical_form(query)), float(answer), query)

    def test_relative_iris(self):
        paths = itertools.product(["g", ".", "..", "g.", "..g"], repeat=3)
        references = ["/".join(path) for path in paths] + ["g", ".", "..", "g/", "?y", "#s", "//g"]
        references += ["/", "/../g", "g?y/../x", "g#s/../x"]
        for base, reference in itertools.product(["http://a/b/c/d?q", "http://a"], references):
            self.assertEqual(self.evaluate(f'IRI("{reference}")', f"BASE <{base}>"),
                             urllib.parse.urljoin(base, reference), (base, reference))
