"""Reads Turtle and RDF/XML with raptor's command, so that no test relies on the product's load."""

import subprocess

from .terms import parse_nquads

SYNTAXES = {".ttl": "turtle", ".nt": "ntriples", ".rdf": "rdfxml"}


def parse_triples(data, syntax, base="x:"):
    command = ["rapper", "-q", "-f", "noNet", "-i", syntax, "-o", "ntriples", "-", base]
    done = subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True)
    return [quad[:3] for quad in parse_nquads(done.stdout.decode())]


def read_triples(path, base="x:"):
    return parse_triples(path.read_bytes(), SYNTAXES[path.suffix], base)
