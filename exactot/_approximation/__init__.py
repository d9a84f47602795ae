"""Bounds where the exact value is out of reach. docs/contributors/bounds.md states the inequalities."""
