"""A naive SPARQL evaluator, written from the specification and sharing nothing with the product.

Where the specification leaves a choice, it makes the one that the extension documents. Where an
answer would depend on something that neither fixes, it raises Unspecified.
"""
