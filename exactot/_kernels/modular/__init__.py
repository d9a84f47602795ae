"""Tails modulo many independent moduli, for a table that would not fit in memory."""
