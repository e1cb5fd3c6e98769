import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crabstock.api import Method
from crabstock.api.regimes import equilibrium_recruits
from support.regime_series import FORMS


def form(name, **options):
    return Method(name, options).create("stock-recruit")


@pytest.mark.parametrize("name", FORMS)
@given(steepness=st.floats(0.21, 1))
def test_steepness_is_recruitment_at_a_fifth_of_unfished_biomass(name, steepness):
    found = form(name).relative_recruits(np.array([0, 0.2, 1]), steepness)
    assert found == pytest.approx([0, steepness, 1])


@pytest.mark.parametrize(
    ("name", "r0", "steepness"), [("ricker", 11.168, 0.862), ("beverton-holt", 16.136, 0.760)]
)
def test_punt_2014_table_b5_gives_the_same_recruits_at_f35(name, r0, steepness):
    assert r0 * equilibrium_recruits(form(name), 0.35, steepness) == pytest.approx(13.56, abs=0.02)


@pytest.mark.parametrize("name", FORMS)
def test_equilibrium_is_where_generations_settle_over_batch_axes(name):
    spr, steepness = np.array([[0.0], [0.05], [0.45], [0.8], [1.0]]), np.array([0.3, 0.6, 0.9])
    depletion = np.ones((5, 3))
    for _ in range(3000):
        depletion = spr * form(name).relative_recruits(depletion, steepness)
    settled = form(name).relative_recruits(depletion, steepness)
    assert equilibrium_recruits(form(name), spr, steepness) == pytest.approx(settled, abs=1e-8)


@pytest.mark.parametrize(
    ("name", "values", "recruits"),
    [
        ("ricker", {"beta": 0.01}, lambda s: 5 * s * np.exp(-0.01 * s)),
        ("beverton-holt", {"beta": np.log(0.02)}, lambda s: 5 * s / (1 + 0.02 * s)),
        ("hockey-stick", {"log_hinge": np.log(40)}, lambda s: 5 * np.minimum(s, 40)),
        ("depensatory", {"beta": -np.log(40)}, lambda s: 200 * s**2 / (40**2 + s**2)),
    ],
)
def test_the_fitting_form_is_the_textbook_curve(name, values, recruits):
    mmb = np.array([1.0, 30, 200])
    found = mmb * np.exp(form(name).log_productivity(mmb, {"alpha": np.log(5), **values}))
    assert found == pytest.approx(recruits(mmb))


def test_the_lowest_depensatory_steepness_leaves_the_unfished_state_just_stable():
    curve = form("depensatory", exponent=3)
    low, high = curve.relative_recruits(np.array([1 - 1e-6, 1 + 1e-6]), curve.steepness_range()[0])
    assert (high - low) / 2e-6 == pytest.approx(1)


def test_the_ricker_curve_that_bristol_bay_set_aside_is_implausible():
    mmb = np.array([60.0, 110.0])
    assert form("ricker").implausible(mmb, {"alpha": -4.927, "beta": -0.043})
    assert form("ricker").implausible(mmb, {"alpha": 0.825, "beta": 0.057}) is None
