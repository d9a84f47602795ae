"""Optimal transport: the solvers, and the results that they return."""
