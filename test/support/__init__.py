"""What the Python tests share: databases, RDF terms, and comparison up to blank labels."""

from .database import Connection, DatabaseTest, connect, shared_folder
from .isomorphism import isomorphic, same_quads, same_solutions
from .terms import (RDF, XSD, Term, canonical, format_nquads, iri, is_blank, is_iri, is_literal,
                    literal, parse_nquads, parse_term)

__all__ = [
    "Connection", "DatabaseTest", "RDF", "Term", "XSD", "canonical", "connect", "format_nquads",
    "iri", "is_blank", "is_iri", "is_literal", "isomorphic", "literal", "parse_nquads",
    "parse_term", "same_quads", "same_solutions", "shared_folder",
]
