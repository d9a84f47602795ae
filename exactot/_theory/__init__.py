"""The paper, one result to a file. Nothing here knows of time, memory or threads.

The paper is Taşkesen, Shafieezadeh-Abadeh, Kuhn and Natarajan, "Discrete Optimal Transport with
Independent Marginals is #P-Hard", arXiv:2203.01161.
"""
