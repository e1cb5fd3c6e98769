"""Refits around an optimum, on a function whose optima are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crabstock.definition.parameters import Parameter
from crabstock.estimation import restarts
from crabstock.estimation.hessian import Box
from crabstock.estimation.nearby import best_nearby
from crabstock.estimation.optimiser import evaluate, measured_curvature, minimise_from
from crabstock.model.parameters import ParameterTable
from crabstock.runtime.cores import at_most

NAMES = [*(f"recruitment.deviation.{year}" for year in range(2001, 2007)), "mortality.rate"]
BOX, EVERY = Box(np.full(7, -3.0), np.full(7, 3.0)), np.ones(7, dtype=bool)
HIGH_WELL, _, LOW_WELL = sorted(np.roots([4, 0, -4, -0.3]))
MOVES = [value for name, value in vars(restarts).items() if name.isupper() and type(value) is str]


def wells(theta):
    """Each parameter has a well near -1 and a deeper one near 1, so there are 128 optima."""
    return float(((theta**2 - 1) ** 2 - 0.3 * theta).sum()), 4 * theta * (theta**2 - 1) - 0.3


def optimum(*deep):
    return minimise_from(wells, np.where(np.isin(np.arange(7), deep), 1.0, -1.0), BOX, EVERY)


def test_pushing_each_parameter_in_turn_finds_each_ones_other_well():
    worst, rng = optimum(), np.random.default_rng(0)
    around, model = (
        measured_curvature(wells, worst.theta, BOX),
        restarts.Restarts(wells, BOX, NAMES, worst.theta),
    )
    planned = [r for n in range(7) for r in restarts.round_of([restarts.PUSH] * 2, n, [], rng)]
    ends = np.array([model.refit(around, r._replace(cutoff=np.inf), rng).theta for r in planned])
    assert np.abs(ends - np.where(ends > 0, LOW_WELL, HIGH_WELL)).max() < 1e-5
    assert (ends > 0).any(axis=0).all()


@settings(max_examples=30)
@given(st.sampled_from(MOVES), st.integers(0, 2**31), st.integers(1, 7))
def test_every_move_ends_at_an_optimum_whatever_the_number_of_parameters(move, seed, count):
    box, theta = Box(BOX.lower[:count], BOX.upper[:count]), np.full(count, HIGH_WELL)
    model = restarts.Restarts(wells, box, NAMES[:count], theta / 2)
    restart = restarts.Restart(move, seed % 50, np.full(count, LOW_WELL), np.inf)
    end = model.refit(measured_curvature(wells, theta, box), restart, np.random.default_rng(seed))
    assert end.value == wells(end.theta)[0]
    assert np.abs(end.theta - np.where(end.theta > 0, LOW_WELL, HIGH_WELL)).max() < 1e-5


def test_an_equal_objective_elsewhere_is_not_taken_for_a_known_optimum():
    here, known = optimum(), optimum(1)
    model = restarts.Restarts(wells, BOX, NAMES, here.theta)
    restart = restarts.Restart(restarts.CROSS, 0, optimum(6).theta, np.inf, [known[:2]])
    end = model.refit(measured_curvature(wells, here.theta, BOX), restart, np.random.default_rng(0))
    assert end.value == pytest.approx(known.value)
    assert list(end.theta > 0) == [False] * 6 + [True]


def test_a_fit_joins_the_better_parts_of_its_two_routes_on_any_number_of_cores():
    table = ParameterTable()
    for name in NAMES:
        table.add(name, Parameter(-1.0, bounds=(-3.0, 3.0)))
    found = []
    for count in (1, 2):
        with at_most(count):
            ends = [evaluate(wells, optimum(*deep).theta) for deep in (range(6), range(1, 7))]
            found.append(best_nearby(table, wells, table.start, ends).theta)
    assert found[0] == pytest.approx(np.full(7, LOW_WELL), abs=1e-3)
    assert found[0].tolist() == found[1].tolist()
