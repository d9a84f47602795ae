import pytest

import exactot as xo

MU, NU = xo.Product.hypercube(2), xo.Discrete([[0, 0], [1, 2]], ["1/3", "2/3"])


@pytest.mark.parametrize(("p", "twice"), [(1, 2), (2, 4), ("1/2", 1), (1.5, 3)])
def test_sqeuclidean_is_euclidean_with_twice_the_p(p, twice):
    found, expected = xo.solve(MU, NU, p, "sqeuclidean"), xo.solve(MU, NU, twice)
    assert (found.value, found.p, found.metric) == (expected.value, twice, "euclidean")
    assert found.certificate() == expected.certificate()
    assert xo.curve(MU, *NU.points, p, "sqeuclidean")("1/3") == expected.value


def test_the_limits_on_p_are_halved():
    with pytest.raises(xo.InputError, match="p is 1/3, but it must be at least 1/2"):
        xo.solve(MU, NU, "1/3", "sqeuclidean")
    with pytest.raises(xo.TooLargeError, match="limit is 500"):
        xo.solve(MU, NU, 501, "sqeuclidean")
