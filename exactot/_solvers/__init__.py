"""From a checked problem to its optimum: a value, a plan and potentials."""
