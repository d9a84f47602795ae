"""Sums of independent terms, written on a lattice as products of polynomials."""
