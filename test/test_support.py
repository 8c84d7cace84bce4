"""The comparisons that other tests rely on must be able to say no."""

import unittest

from support import canonical, format_nquads, parse_nquads, same_quads, same_solutions


def cycles(*rings):
    return [(f"_:{node}", "<x:p>", f"_:{ring[position - 1]}")
            for ring in rings for position, node in enumerate(ring)]


class SupportTest(unittest.TestCase):
    def test_terms_have_one_spelling(self):
        self.assertEqual(canonical(r'"\u0061\'"@EN'), '"a\'"@en')
        self.assertEqual(canonical('"a"^^<http://www.w3.org/2001/XMLSchema#string>'), '"a"')

    def test_nquads_round_trip(self):
        quads = parse_nquads('# note\n<x:s> <x:p> "a . \\"\\n" _:g.\n_:b <x:p> <x:o#f> . # note')
        self.assertEqual(quads, [("<x:s>", "<x:p>", '"a . \\"\\n"', "_:g"),
                                 ("_:b", "<x:p>", "<x:o#f>", None)])
        self.assertEqual(parse_nquads(format_nquads(quads)), quads)
        self.assertRaises(ValueError, parse_nquads, "<x:s> <x:p> .")

    def test_graphs_that_look_alike_locally(self):
        self.assertTrue(same_quads(cycles("abc", "defg"), cycles("tvuw", "zxy")))
        self.assertFalse(same_quads(cycles("abc", "def"), cycles("uvwxyz")))

    def test_solutions_are_bags(self):
        a, b, c = ({"x": f"_:{label}"} for label in "abc")
        self.assertTrue(same_solutions([a, a, b], [b, c, c]))
        self.assertFalse(same_solutions([a, a, b], [b, c, c], ordered=True))
        self.assertFalse(same_solutions([a, a, b], [a, b, c]))
        self.assertFalse(same_solutions([{}], [{}, {}]))
