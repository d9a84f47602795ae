"""The bases of a problem with two targets: one cell is split, and those of lower gap fill the first."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate, count, product
from math import comb
from typing import NamedTuple

import sympy
from flint import fmpq

from .._limits import MAX_FORMULA_COMPARISONS
from .._runtime import work
from .family import Case, too_many
from .region import Region
from .ring import Poly, Sign

_MAX_TRIED = 10**4  # partial regions, each of which costs some small linear programs


class Chain(NamedTuple):
    """Cells whose gaps rise whatever the symbols are, with the mass and the cost of the first k."""

    gaps: list[Poly]
    masses: list[Poly]
    costs: list[Poly]


class Threshold:
    """The program of the numbers: the mean of c(x, y2), the n gaps, the n masses, and t.

    A basis cuts each chain in two, and splits the cell after the cut of one chain. Its answer is the
    value, or with ``potentials`` the gap of that cell. ``is_ordered`` says that all the gaps rise.
    """

    def __init__(self, numbers: list[Poly], is_ordered: bool, potentials: bool) -> None:
        self._base, *cells, self._t = numbers
        self._potentials, self._zero, size = potentials, 0 * self._t, len(cells) // 2
        # Gaps that differ by a rational form a chain.
        parallel: dict[str, list[tuple[fmpq, Poly, Poly]]] = {}
        for k, (gap, mass) in enumerate(zip(cells[:size], cells[size:], strict=True)):
            rank = fmpq(k) if is_ordered else gap[(0,) * gap.context().nvars()]
            parallel.setdefault("" if is_ordered else str(gap - rank), []).append((rank, gap, mass))
        if size * len(parallel) > MAX_FORMULA_COMPARISONS:
            raise too_many("comparisons of cells", MAX_FORMULA_COMPARISONS)
        self._chains = []
        for chain in parallel.values():
            chain.sort(key=lambda cell: cell[0])
            masses = accumulate((mass for _, _, mass in chain), initial=self._zero)
            costs = accumulate((gap * mass for _, gap, mass in chain), initial=self._zero)
            self._chains.append(Chain([gap for _, gap, _ in chain], list(masses), list(costs)))
        self._split, self._cuts = 0, [0] * len(self._chains)

    def optimum(self, sign: Sign) -> Case:
        """Mend the last basis, and move its split cell by cell until it is at the level t."""
        chains, cuts = self._chains, self._cuts

        def precedes(a: int, i: int, b: int, j: int) -> bool:
            if a >= b:
                return i < j if a == b else not precedes(b, j, a, i)
            return sign(chains[b].gaps[j] - chains[a].gaps[i]) >= 0

        while True:
            split = self._split
            for a, chain in enumerate(chains):
                while cuts[a] > 0 and not precedes(a, cuts[a] - 1, split, cuts[split]):
                    cuts[a] -= 1
                while cuts[a] < len(chain.gaps) and precedes(a, cuts[a], split, cuts[split]):
                    cuts[a] += 1
            after = [cut + (a == split) for a, cut in enumerate(cuts)]
            lower = [a for a, cut in enumerate(cuts) if cut]
            higher = [a for a, cut in enumerate(after) if cut < len(chains[a].gaps)]
            if lower and sign(self._t - self._mass(cuts)) < 0:
                split = lower[0]
                for a in lower:
                    split = a if precedes(split, cuts[split] - 1, a, cuts[a] - 1) else split
                cuts[split] -= 1
            elif higher and sign(self._mass(after) - self._t) < 0:
                cuts[:], split = after, higher[0]
                for a in higher:
                    split = a if precedes(a, cuts[a], split, cuts[split]) else split
            else:
                return self._case(split, cuts)
            self._split = split

    def cases(self, region: Region) -> Iterator[Case]:
        chains, tried = self._chains, count(1)
        sizes = sorted(len(chain.gaps) for chain in chains)
        differences = (region.ring.as_expr(chain.gaps[0] - chains[0].gaps[0]) for chain in chains)
        dimension = len(sympy.Tuple(*differences).free_symbols)
        # Were the gaps linear, the others would cut the space this often as they are compared with one.
        if sum(sizes) * sum(comb(sum(sizes[:-1]), k) for k in range(dimension + 2)) > MAX_FORMULA_COMPARISONS:
            raise too_many("comparisons of cells", MAX_FORMULA_COMPARISONS)

        def completed(split: int, place: int, cuts: list[int], region: Region) -> Iterator[list[int]]:
            """All ways to cut the remaining chains at the gap of one cell."""
            if next(tried) > _MAX_TRIED:
                raise too_many("trials of regions", _MAX_TRIED)
            a = len(cuts)
            if a == len(chains):
                yield cuts
                return
            for cut in [place] if a == split else range(len(chains[a].gaps) + 1):
                before = self._mass([*cuts, cut])
                reach = self._mass([*cuts, cut + (a == split), *(len(c.gaps) for c in chains[a + 1 :])])
                reach += chains[split].masses[place + 1] - chains[split].masses[place] if a > split else 0
                if any(
                    f.is_constant() and not region.implies(f) for f in (self._t - before, reach - self._t)
                ):
                    continue
                order = [] if a == split else _around(chains[a], cut, chains[split].gaps[place])
                if (narrower := region.narrowed(order)) is not None:
                    yield from completed(split, place, [*cuts, cut], narrower)

        cells = [(a, place) for a, chain in enumerate(chains) for place in range(len(chain.gaps))]
        whole: set[tuple[int, ...]] = set()
        for done, (split, place) in enumerate(cells):
            work.report(done / len(cells))
            for cuts in completed(split, place, [], region):
                after = [cut + (a == split) for a, cut in enumerate(cuts)]
                filling = next((tuple(c) for c in (cuts, after) if self._mass(c) == self._t), None)
                case = self._case(split, cuts)
                if filling is None or self._potentials:
                    yield case
                elif filling not in whole:  # no cell is split, so it does not matter which comes last
                    whole.add(filling)
                    last = [(a, chains[a].gaps[cut - 1]) for a, cut in enumerate(filling) if cut]
                    first = [
                        (b, gap) for b, cut in enumerate(filling) for gap in chains[b].gaps[cut : cut + 1]
                    ]
                    yield Case([y - x for (a, x), (b, y) in product(last, first) if a != b], case.answer)

    def _mass(self, cuts: list[int]) -> Poly:
        return sum((chain.masses[cut] for chain, cut in zip(self._chains, cuts, strict=False)), self._zero)

    def _case(self, split: int, cuts: list[int]) -> Case:
        chains, place = self._chains, cuts[split]
        gap, room = chains[split].gaps[place], self._t - self._mass(cuts)
        conditions = [f for a, cut in enumerate(cuts) if a != split for f in _around(chains[a], cut, gap)]
        if any(cuts):
            conditions.append(room)
        if sum(cuts) + 1 < sum(len(chain.gaps) for chain in chains):
            conditions.append(chains[split].masses[place + 1] - chains[split].masses[place] - room)
        filled = sum((chain.costs[cut] for chain, cut in zip(chains, cuts, strict=True)), self._base)
        return Case(conditions, (gap if self._potentials else filled + room * gap,))


def _around(chain: Chain, cut: int, gap: Poly) -> list[Poly]:
    """What is at least 0 where ``gap`` lies at the cut of a chain."""
    return [gap - low for low in chain.gaps[cut - 1 : cut] if cut] + [
        h - gap for h in chain.gaps[cut : cut + 1]
    ]
