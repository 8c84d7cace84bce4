"""Reads the W3C's SPARQL test suites: manifests, expected results, and our exceptions."""
