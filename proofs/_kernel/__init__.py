"""The code that a proof's correctness depends on.

A `Theorem` is made only by the rules in `logic`, `arithmetic` and `trusted`, each of which checks its
premises. Whatever searches for a proof lives outside this package: a fault there can lose a proof, but
cannot produce a wrong one.
"""
