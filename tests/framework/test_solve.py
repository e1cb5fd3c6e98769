import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from crabstock.api.advice import solve

SHAPES = [
    lambda x: x,
    np.expm1,
    np.cbrt,
    lambda x: x**3,
    lambda x: np.expm1(10 * x),
    lambda x: np.tanh(50 * x),
    lambda x: np.minimum(x, 100 * x),
    np.sign,
]


@given(st.lists(st.floats(1e-3, 9.99), min_size=1, max_size=6), st.sampled_from(SHAPES))
def test_each_member_gets_its_own_root(roots, shape):
    for sign in (1, -1):
        found = solve(lambda x, sign=sign: sign * shape(x - np.array(roots)), 0.0, 10.0)
        np.testing.assert_allclose(found, roots, rtol=1e-9)


def test_without_a_root_the_nearer_end_is_given():
    np.testing.assert_allclose(solve(lambda x: x - np.array([-1, 0.25, 3]), 0, 1), [0, 0.25, 1])
