"""The public calls that solve, and the results that they return."""
