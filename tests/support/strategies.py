"""Small problems that are rich in ties, repeated points and zero weights."""

from fractions import Fraction

from hypothesis import strategies as st

coordinates = st.one_of(
    st.integers(-2, 2).map(Fraction), st.builds(Fraction, st.integers(-6, 6), st.sampled_from([1, 2, 3]))
)
levels = st.builds(Fraction, st.integers(0, 24), st.just(24))


def weights(size):
    counts = st.lists(st.integers(0, 4), min_size=size, max_size=size).filter(any)
    return counts.map(lambda found: [Fraction(count, sum(found)) for count in found])


def vectors(size):
    return st.lists(coordinates, min_size=size, max_size=size).map(tuple)


def marginals(max_points=3):
    """A pair (points, weights)."""
    return st.integers(1, max_points).flatmap(lambda size: st.tuples(vectors(size), weights(size)))


@st.composite
def problems(draw, targets=(1, 2), max_dimension=4):
    """The marginals of a product, and the points and weights of a target with so many atoms."""
    source = draw(st.lists(marginals(), min_size=1, max_size=max_dimension))
    size = draw(st.sampled_from(sorted(targets, reverse=True)))
    points = draw(st.lists(vectors(len(source)), min_size=size, max_size=size))
    return source, points, draw(weights(size))
