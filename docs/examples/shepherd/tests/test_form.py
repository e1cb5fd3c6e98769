import numpy as np
import pytest
from crabstock_shepherd import Shepherd
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import curve_fit

import crabstock
from crabstock.api.regimes import ErrorModel, Observations, curve_for, fit_curves
from crabstock.testing import checks_for, strategies

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=20)


@pytest.mark.parametrize(
    "check",
    [
        *checks_for("stock-recruit", Shepherd()),
        *checks_for("stock-recruit", Shepherd(exponent=0.5, estimate_exponent=True)),
    ],
    ids=str,
)
def test_it_keeps_the_rule(check):
    check()


@seeded
@given(strategies.productivities(), st.floats(0.21, 0.99))
def test_an_exponent_of_1_is_the_beverton_holt_curve(seen, steepness):
    own, other = Shepherd(exponent=1), crabstock.Method("beverton-holt").create("stock-recruit")
    log_k = np.log(seen.mmb.mean())
    assert own.log_productivity(seen.mmb, {"alpha": 2, "log_k": log_k}) == pytest.approx(
        other.log_productivity(seen.mmb, {"alpha": 2, "beta": -log_k})
    )
    depletion = seen.mmb / seen.mmb.mean()
    assert own.relative_recruits(depletion, steepness) == pytest.approx(
        other.relative_recruits(depletion, steepness)
    )


@seeded
@given(st.floats(0.2, 4), st.floats(0.1, 3))
def test_the_steepness_form_is_the_fitted_curve_rescaled(exponent, k):
    form, mmb = Shepherd(exponent=exponent), np.array([0.05, 0.2, 0.7, 1, 2])
    recruits = mmb * np.exp(form.log_productivity(mmb, {"alpha": 1.5, "log_k": np.log(k)}))
    relative = recruits / recruits[3]
    assert form.relative_recruits(mmb, relative[1]) == pytest.approx(relative)


def test_its_fit_is_that_of_scipy():
    def log_productivity(mmb, a, k, exponent):
        return np.log(a / (1 + (mmb / k) ** exponent))

    mmb, truth = np.geomspace(500, 20_000, 40), (900, 4000, 2)
    y = log_productivity(mmb, *truth) + np.random.default_rng(1).normal(0, 0.2, 40)
    seen = Observations(label="simulated", years=np.arange(1981, 2021), values=y, mmb=mmb)
    errors = ErrorModel(seen.years, None, True, False)  # independent process error alone
    (fit,) = fit_curves(curve_for(Shepherd(estimate_exponent=True), seen), y, errors)
    found = [np.exp(fit.values()[name]) for name in ("alpha", "log_k", "log_exponent")]
    assert found == pytest.approx(curve_fit(log_productivity, mmb, y, truth)[0], rel=1e-4)
