"""The kernels "dense" and "sparse": multiply the whole law out, and add up its weights.

"dense" is the plain kernel, which multiplies ``fmpq_poly``. Every other is tested against it.
"""

from __future__ import annotations

import numpy as np

from .._laws.dense import coefficients, dense_estimate, generating_function
from .._laws.factored import Factored, Integers
from .._laws.regions import Regions, Totals
from .._laws.sparse import Terms, sparse_estimate, sparse_product
from .._runtime import timings
from .._runtime.work import Estimate, as_float
from .kernel import Kernel, Offer, Question

_ROUNDS = 5  # asking costs so little that the asker does not guess first, and asks about so often


def dense_offer(law: Factored, question: Question) -> Offer[Kernel] | None:
    def build() -> Kernel:
        # By Gauss's lemma no factor cancels, so the numerators are the weights.
        weights = coefficients(generating_function(law).numer(), law.degree + 1)
        occurring = np.flatnonzero(weights)
        return Listed(Terms(occurring, weights[occurring]))

    if not question.regions:
        return None
    estimate = dense_estimate(law.degree + 1, law.bits, law.copies)
    cells = law.terms if law.widths else as_float(law.degree + 1)
    return Offer(_with_sums(estimate, cells, law, question), build)


def sparse_offer(law: Factored, question: Question) -> Offer[Kernel] | None:
    if not question.regions:
        return None
    estimate, cells = sparse_estimate(law.rising, law.degree, law.bits, law.terms)
    return Offer(
        _with_sums(estimate, cells, law, question), lambda: Listed(sparse_product(law.rising, law.degree))
    )


def _with_sums(product: Estimate, cells: float, law: Factored, question: Question) -> Estimate:
    each = 150 + (3 * law.bits + 2 * question.power_bits) / 7.5
    memory = max(product.memory, cells * (each + question.each_cell.memory))
    return Estimate(
        memory, product.seconds + cells * (each * timings.DENSE + _ROUNDS * question.each_cell.seconds)
    )


class Listed(Kernel):
    """A kernel that holds every term of the law.

    Its cells are the terms that it is given. It takes no empty run or region.
    """

    is_listed = True

    def __init__(self, terms: Terms) -> None:
        super().__init__(int(terms.exponents[-1]))
        self.terms = terms

    def exponents(self) -> Integers:
        return self.terms.exponents

    def totals(self, regions: Regions) -> Totals:
        lengths = regions.stops - regions.starts
        passed = np.cumsum(lengths) - lengths
        steps = np.arange(passed[-1] + lengths[-1]) - passed.repeat(lengths)
        weights = self.terms.weights[regions.starts.repeat(lengths) + steps]
        beginnings = np.append(0, passed[regions.ends[:-1]])

        def running(values: Integers) -> Integers:
            return np.cumsum(np.add.reduceat(values, beginnings).astype(object))

        masses = running(weights)
        if not regions.power:
            return Totals(masses, masses)
        s = regions.firsts.astype(object).repeat(lengths)
        if len(steps) > len(lengths):
            s += regions.slopes.astype(object).repeat(lengths) * steps
        return Totals(masses, running(weights * (s**regions.power if regions.power > 1 else s)))
