import numpy as np
import pytest
import scipy.optimize
from hypothesis import given
from hypothesis import strategies as st

from crabstock.estimation.hessian import Box, hessian, invert
from crabstock.estimation.optimiser import minimise, polish


def solved(function, start, box):
    active = np.ones(len(start), dtype=bool)
    point = minimise(function, start, box, active, 1e-10).point
    return polish(function, point, box, active, hessian(function, point.theta, box, active, True))


@given(st.integers(0, 2**31))
def test_badly_scaled_least_squares_ends_where_scipys_bounded_solver_does(seed):
    rng = np.random.default_rng(seed)
    matrix, target = (
        rng.normal(size=(30, 12)) * 10 ** rng.uniform(-1, 3, 12),
        20 * rng.normal(size=30),
    )
    box = Box(np.full(12, -0.2), np.full(12, 0.1))

    def function(x):
        return 0.5 * np.sum((matrix @ x - target) ** 2), matrix.T @ (matrix @ x - target)

    expected = scipy.optimize.lsq_linear(matrix, target, box, method="bvls", tol=1e-14)
    point = solved(function, np.zeros(12), box)
    assert point.theta == pytest.approx(expected.x, abs=1e-7)
    assert list(box.holds(point.theta, point.gradient)) == list(expected.active_mask != 0)


def test_a_curved_valley_beside_a_region_that_is_not_finite():
    def function(x):
        return (np.nan if x[0] > 1.05 else scipy.optimize.rosen(x)), scipy.optimize.rosen_der(x)

    box = Box(np.full(3, -np.inf), np.full(3, np.inf))
    assert solved(function, np.array([-1.2, 1, -1.2]), box).theta == pytest.approx(np.ones(3))


def test_a_flat_direction_is_named_and_harms_no_other_variance():
    sum_only = np.array([[4.0, 4, 0, 0], [4, 4, 0, 0], [0, 0, 25, 0], [0, 0, 0, 0]])
    covariance, undetermined = invert(sum_only, np.full(4, 60.0))
    assert list(undetermined) == [True, True, False, True]
    total = np.array([1, 1, 0, 0])
    assert (total @ covariance @ total, covariance[2, 2]) == pytest.approx(
        (1 / 4, 1 / 25), rel=1e-3
    )
    assert np.diag(covariance)[undetermined] == pytest.approx(60**2 / 12, rel=1e-3)


def test_a_saddle_has_no_covariance():
    covariance, undetermined = invert(np.array([[1.0, 2, 0], [2, 1, 0], [0, 0, 1]]), np.ones(3))
    assert covariance is None
    assert list(undetermined) == [True, True, False]
