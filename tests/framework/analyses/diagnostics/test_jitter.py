import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crabstock
from crabstock.analyses.diagnostics.diagnosing import diagnose
from crabstock.analyses.diagnostics.jitter.jittering import jitter_notes
from crabstock.estimation.hessian import Box
from crabstock.estimation.starts import draw_start

_sizes = st.sampled_from([1e-9, 1e-3, 1.0, 50.0, 1e12, 1e308, np.inf])


@given(st.floats(-30, 30), _sizes | st.just(0.0), _sizes, st.booleans(), st.floats(1e-3, 5))
def test_a_draw_is_finite_near_and_within_any_bounds(value, below, above, mirrored, sd):
    below, above = (above, below) if mirrored else (below, above)
    theta = np.full(50, value)
    box = Box(theta - below, theta + above)
    start = draw_start(theta, box, sd, np.random.default_rng(1))
    assert ((box.lower <= start) & (start <= box.upper)).all()
    assert np.abs(start - theta).max() <= 80 * sd * max(abs(value), 1)
    assert len(set(start)) > 25


def test_bounds_that_change_the_draws_are_noted():
    box = Box(np.array([0, -1e9, -1]), np.array([1, 1e9, 1]))
    on_bound, wide = jitter_notes(np.array([1.0, 0, 0]), box)
    assert on_bound.startswith("Parameters on a bound")
    assert wide.startswith("Parameters with wide bounds")
    assert on_bound.endswith("1 of 3.")
    assert wide.endswith("1 of 3.")
    assert not jitter_notes(np.zeros(1), Box(-np.ones(1), np.ones(1)))


@pytest.fixture(scope="module")
def jittered(smbkc):
    return diagnose(smbkc, "jitter", starts=8)


def test_starts_are_counted_by_optimum_with_the_advice_of_each(jittered, smbkc):
    best, *others = jittered.optimum_rows()
    assert best["objective"] == pytest.approx(smbkc.fit.objective, abs=1e-6)
    assert best["ofl"] == pytest.approx(crabstock.advise(smbkc).ofl, rel=1e-5)
    assert jittered.at_best == best["starts"] == 8 - sum(other["starts"] for other in others)
    assert others
    for other in others:
        assert other["above_fit"] > 1
        assert abs(other["ofl"] / best["ofl"] - 1) > 0.01
    assert jittered.warnings == smbkc.warnings


def test_a_fit_that_is_not_the_best_is_exposed_with_the_better_estimates(smbkc):
    moved = {name: estimate.value for name, estimate in smbkc.fit.estimated.items()}
    moved["recruitment.log_mean"] += 0.05
    poor = crabstock.assess(smbkc.stock, at=moved)
    found = diagnose(
        attrs.evolve(poor, fit=attrs.evolve(poor.fit, optimised=True)), "jitter", starts=2
    )
    assert "not the best optimum" in found.warnings[0]
    again = crabstock.assess(smbkc.stock, at=found.better)
    assert again.fit.objective == pytest.approx(smbkc.fit.objective, abs=1e-6)


def test_a_start_that_did_not_converge_is_at_no_optimum(jittered):
    stuck = [attrs.evolve(start, max_gradient=0.1) for start in jittered.starts]
    found = attrs.evolve(jittered, starts=tuple(stuck))
    assert (found.at_best, found.optima) == (0, [])
    assert "No start returned" in found.warnings[0]
