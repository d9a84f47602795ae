import itertools
import math
from collections import Counter

from gmpy2 import mpq
from hypothesis import given
from hypothesis import strategies as st

from exactot._laws.cells import joint_cells
from exactot._laws.lattice import lattice_sum
from support.strategies import vectors


@st.composite
def summands(draw):
    sums = draw(st.integers(1, 3))
    atoms = st.lists(st.tuples(vectors(sums), st.integers(1, 5)), min_size=1, max_size=3)
    terms = draw(st.lists(st.tuples(atoms, st.integers(1, 2)), max_size=3))
    return sums, [([tuple(map(mpq, v)) for v, _ in term], [w for _, w in term], n) for term, n in terms]


@given(summands(), st.sampled_from(["dense", "sparse"]))
def test_cells_match_enumeration(case, method):
    sums, terms = case
    laws = [
        [(v, mpq(w, sum(ws))) for v, w in zip(vs, ws, strict=True)] for vs, ws, n in terms for _ in range(n)
    ]
    expected = Counter()
    for choice in itertools.product(*laws):
        expected[tuple(sum(v[j] for v, _ in choice) for j in range(sums))] += math.prod(w for _, w in choice)
    cells = joint_cells(terms, sums, method)
    found = [
        (tuple(cells.value(j, column[i]) for j, column in enumerate(cells.columns)), mpq(weight, cells.total))
        for i, weight in enumerate(cells.weights)
    ]
    assert sorted(found) == sorted(expected.items())


def test_a_skew_lattice_is_straightened():
    # In the given axes these 101 by 101 cells lie in a box of 10**18.
    terms = [([(mpq(0), mpq(0)), (mpq(10**7 + k), mpq(10**7 + k + 1))], [1, 1], 100) for k in (0, 1)]
    assert len(joint_cells(terms, 2, "dense").weights) == 101**2


def test_the_lattice_is_the_coarsest():
    law = lattice_sum([([mpq(1, 7), mpq(1, 7) + 6], [1, 1], 2), ([mpq(0), mpq(-9, 2)], [2, 4], 1)])
    assert (law.offset, law.step, law.factored.degree, law.factored.total) == (
        mpq(2, 7) - mpq(9, 2),
        1.5,
        11,
        12,
    )
