"""Ends are grouped by their parameters as well as their objectives, on functions of known shape."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from crabstock.estimation.hessian import Box
from crabstock.estimation.optima import Optima

BOX = Box(np.full(3, -50.0), np.full(3, 50.0))
_anywhere = st.floats(-40, 40)


def numbers(function, *ends):
    optima = Optima(function, BOX)
    return [optima.place(np.array(end), function(np.array(end))[0]) for end in ends]


def two_wells(theta):
    """Equal minima at x = -1 and 1, where y = 0. Nothing depends on z."""
    x, y, _ = theta
    return (x**2 - 1) ** 2 + y**2, np.array([4 * x * (x**2 - 1), 2 * y, 0])


def curved_valley(theta):
    """Only the product of x and y is determined, as of catchability and abundance."""
    x, y, z = theta
    return 100 * (x * y - 1) ** 2 + z**2, np.array([*200 * (x * y - 1) * np.array([y, x]), 2 * z])


@given(_anywhere, _anywhere, _anywhere)
def test_equal_objectives_across_a_ridge_are_two_and_a_flat_direction_is_one(a, b, c):
    assert numbers(two_wells, [1, 0, a], [-1, 0, b], [1, 0, c], [-1, 0, a]) == [0, 1, 0, 1]


@given(st.floats(0.2, 5), st.floats(0.2, 5))
def test_a_flat_valley_that_curves_is_one_optimum(a, b):
    assert numbers(curved_valley, [a, 1 / a, 0], [b, 1 / b, 0]) == [0, 0]


def test_the_two_branches_of_that_valley_are_two():
    assert numbers(curved_valley, [2, 0.5, 0], [-1, -1, 0]) == [0, 1]


def test_the_model_is_not_run_where_the_estimates_agree_or_the_objectives_differ():
    optima = Optima(None, BOX)
    ends = [(np.ones(3), 5.0), (np.ones(3) + 1e-6, 5.0), (np.zeros(3), 5.02)]
    assert [optima.place(*end) for end in ends] == [0, 0, 1]
