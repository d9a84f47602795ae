"""Certified bounds on W for p = 2 and two targets, where the exact value is out of reach."""
