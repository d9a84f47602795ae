"""Formulas for small problems whose points, weights, t or p are symbols."""
