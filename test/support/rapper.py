"""Reads Turtle and RDF/XML with raptor's command, so that no test relies on the product's load."""

import re
import subprocess

from .terms import parse_nquads

SYNTAXES = {".ttl": "turtle", ".nt": "ntriples", ".rdf": "rdfxml"}

# raptor removes dot segments from absolute IRIs too, which RDF forbids, so they pass in disguise.
ABSOLUTE_IRI = re.compile(rb"<[A-Za-z][\w+.-]*:[^<>\s]*>")
DISGUISE = b"/disguised-dot"


def parse_triples(data, syntax, base="x:"):
    command = ["rapper", "-q", "-f", "noNet", "-i", syntax, "-o", "ntriples", "-", base]
    data = ABSOLUTE_IRI.sub(lambda match: match[0].replace(b"/.", DISGUISE), data)
    done = subprocess.run(command, input=data, stdout=subprocess.PIPE, check=True)
    return [quad[:3] for quad in parse_nquads(done.stdout.replace(DISGUISE, b"/.").decode())]


def read_triples(path, base="x:"):
    return parse_triples(path.read_bytes(), SYNTAXES[path.suffix], base)
