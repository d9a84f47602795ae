"""Exact numbers: reading them, printing them and comparing sums of radicals."""
