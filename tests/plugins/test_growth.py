import numpy as np
import pytest
import scipy.stats
from hypothesis import given
from hypothesis import strategies as st

from crabstock import Method
from crabstock.estimation.jax_programs import double_precision, load_jax

SPREADS = {"gamma-increment": "scale", "gamma-size": "scale", "normal-increment": "sd"}
FIVE_MM = np.arange(100.0, 145, 5)


def matrix(name, breaks, increment, spread, **options):
    plugin = Method(name, {SPREADS[name]: 1, **options}).create("growth")
    return plugin.transition(
        breaks, np.full(len(breaks) - 1, increment), {SPREADS[name]: spread * np.ones(1)}
    )


@pytest.mark.parametrize("name", SPREADS)
def test_a_13_mm_increment_takes_100_105_to_115_120(name):
    assert matrix(name, FIVE_MM, 13.0, 1e-5)[0, 3] == pytest.approx(1)


@pytest.mark.parametrize("name", SPREADS)
def test_a_crab_can_molt_and_stay_in_a_wide_class(name):
    assert matrix(name, np.array([100.0, 140, 180]), 13.0, 0.01)[0, 0] == pytest.approx(1)


@given(st.sampled_from(list(SPREADS)), st.floats(0.1, 60), st.floats(-8, 1.5))
def test_rows_sum_to_one_and_no_crab_shrinks(name, increment, log10_spread):
    found = matrix(name, FIVE_MM, increment, 10**log10_spread)
    assert found.sum(axis=1) == pytest.approx(1)
    assert found.min() >= -1e-15
    assert not np.tril(found, -1).any()


def test_gamma_increments_are_scipys():
    edges = scipy.stats.gamma(13 / 1.5, scale=1.5).cdf(FIVE_MM[1:-1] - 102.5)
    assert matrix("gamma-increment", FIVE_MM, 13.0, 1.5)[0] == pytest.approx(
        np.diff([0, *edges, 1])
    )


@given(st.integers(1, 9), st.floats(1, 20), st.floats(1, 10))
def test_a_limit_conditions_the_gamma_or_pools_its_tail(most, increment, scale):
    shared, pooled = (
        matrix("gamma-increment", FIVE_MM, increment, scale, most_classes=most, pool_excess=pool)
        for pool in (False, True)
    )
    for start in range(8):
        cdf = scipy.stats.gamma(increment / scale, scale=scale).cdf
        edges = [0, *cdf(FIVE_MM[start + 1 : -1] - FIVE_MM[start] - 2.5), 1][: most + 2]
        reach = slice(start, start + most + 1)
        assert shared[start, reach] == pytest.approx(np.diff(edges) / edges[-1], abs=1e-9)
        assert pooled[start, reach] == pytest.approx(np.diff([*edges[:-1], 1]), abs=1e-9)
    assert not np.triu(shared + pooled, most + 1).any()


def test_a_crab_that_would_surely_pass_the_limit_stops_at_it():
    found = matrix("gamma-increment", FIVE_MM, 33.0, 1e-5, most_classes=2)
    assert found[0].tolist() == [0, 0, 1, 0, 0, 0, 0, 0]


@pytest.mark.parametrize("name", SPREADS)
@double_precision()
def test_a_tiny_spread_has_a_finite_gradient_and_numpys_value(name):
    jax = load_jax()
    value, slope = jax.jit(
        lambda s: jax.jvp(lambda s: matrix(name, FIVE_MM, 13.0, s), (s,), (1.0,))
    )(1e-3)
    assert np.array(value) == pytest.approx(matrix(name, FIVE_MM, 13.0, 1e-3), abs=1e-9)
    assert np.isfinite(slope).all()
