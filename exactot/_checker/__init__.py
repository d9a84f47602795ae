"""The checker of certificates. It shares no code with the solver, and needs only gmpy2.

Read it in this order: verify, fields, count, transport, optimality, powers, laws, polynomials, budget.
"""
