"""RDF terms. The tests hold a term as its canonical N-Triples text, so `==` is term identity."""

import functools
import re
from typing import NamedTuple, Optional

XSD = "http://www.w3.org/2001/XMLSchema#"
RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"

_IRI = r"<[^<>]*>"
_BLANK = r'_:[^ \t\r\n<"#]*[^ \t\r\n<"#.]'
_LITERAL = rf'"((?:[^"\\]|\\.)*)"(?:@([A-Za-z0-9-]+)|\^\^({_IRI}))?'
_LITERAL_PATTERN = re.compile(_LITERAL, re.DOTALL)
_TERM_PATTERN = re.compile(f"[ \t]*({_IRI}|{_BLANK}|{_LITERAL})")
_LINE_END = re.compile(r"[ \t]*\.[ \t]*(#.*)?")
_ESCAPE = re.compile(r"\\(u[0-9A-Fa-f]{4}|U[0-9A-Fa-f]{8}|.)")
_SHORT_ESCAPES = {"t": "\t", "b": "\b", "n": "\n", "r": "\r", "f": "\f", '"': '"', "\\": "\\"}
_UNESCAPED = {**_SHORT_ESCAPES, "'": "'"}
_STRING_ESCAPES = {code: f"\\u{code:04X}" for code in [*range(0x20), 0x7F]}
_STRING_ESCAPES.update({ord(char): "\\" + letter for letter, char in _SHORT_ESCAPES.items()})
_IRI_ESCAPES = {code: f"\\u{code:04X}" for code in [*range(0x21), *b'<>"{}|^`\\']}


class Term(NamedTuple):
    """A term taken apart. `kind` is iri, blank or literal; only literals have a datatype."""

    kind: str
    value: str
    datatype: Optional[str] = None
    lang: Optional[str] = None

    def __str__(self):
        if self.kind == "iri":
            return iri(self.value)
        if self.kind == "blank":
            return "_:" + self.value
        return literal(self.value, self.datatype, self.lang)


def iri(value):
    return "<" + value.translate(_IRI_ESCAPES) + ">"


def literal(value, datatype=None, lang=None):
    quoted = '"' + value.translate(_STRING_ESCAPES) + '"'
    if lang:
        return quoted + "@" + lang.lower()
    if datatype in (None, XSD + "string"):
        return quoted
    return quoted + "^^" + iri(datatype)


def is_iri(term):
    return term is not None and term.startswith("<")


def is_blank(term):
    return term is not None and term.startswith("_:")


def is_literal(term):
    return term is not None and term.startswith('"')


def _unescape(text):
    def replacement(match):
        escape = match[1]
        return chr(int(escape[1:], 16)) if len(escape) > 1 else _UNESCAPED[escape]
    return _ESCAPE.sub(replacement, text)


@functools.lru_cache(maxsize=1 << 17)
def parse_term(text):
    """Takes apart one term in N-Triples syntax."""
    if is_iri(text) and text.endswith(">"):
        return Term("iri", _unescape(text[1:-1]))
    if is_blank(text):
        return Term("blank", text[2:])
    match = _LITERAL_PATTERN.fullmatch(text)
    if not match:
        raise ValueError(f"not an N-Triples term: {text!r}")
    value, lang, datatype = match.groups()
    if lang:
        return Term("literal", _unescape(value), RDF + "langString", lang.lower())
    datatype = _unescape(datatype[1:-1]) if datatype else XSD + "string"
    return Term("literal", _unescape(value), datatype)


@functools.lru_cache(maxsize=1 << 17)
def canonical(text):
    """The one spelling of a term; None stays None."""
    return None if text is None else str(parse_term(text))


def parse_nquads(text, graph=None):
    """A list of (subject, predicate, object, graph); `graph` serves lines that name none."""
    quads = []
    for line in re.split(r"[\r\n]+", text):
        if line.lstrip(" \t")[:1] in ("", "#"):
            continue
        terms, position = [], 0
        while match := _TERM_PATTERN.match(line, position):
            terms.append(canonical(match[1]))
            position = match.end()
        if len(terms) not in (3, 4) or not _LINE_END.fullmatch(line, position):
            raise ValueError(f"not an N-Quads line: {line!r}")
        quads.append((*terms, graph)[:4])
    return quads


def format_nquads(quads):
    """Sorted lines for triples or quads."""
    return "".join(sorted(" ".join(filter(None, quad)) + " .\n" for quad in quads))
