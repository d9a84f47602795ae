"""Bounds where the exact value is out of reach. docs/approximation.md states the inequalities."""
