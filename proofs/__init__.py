"""The mathematics that exactot rests on, checked step by step with its symbols left as symbols.

The claims follow Taşkesen, Shafieezadeh-Abadeh, Kuhn and Natarajan, "Discrete Optimal Transport with
Independent Marginals is #P-Hard", arXiv:2203.01161.

>>> from exactot.proofs import check
>>> check("lemma-3.1")
Verdict(name='lemma-3.1', status='proved')
>>> check("printed-algorithm-1")
Verdict(name='printed-algorithm-1', status='refuted')
"""

from ._verdict import Verdict, check, names

__all__ = ["Verdict", "check", "names"]
