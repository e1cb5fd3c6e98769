import pickle

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import multivariate_normal

from crabstock.analyses.regimes.detecting import detect_regimes
from crabstock.api import InputError, Method
from crabstock.api.regimes import ErrorModel, curve_for, fit_curves, restricted_sigma_rho
from crabstock.plugins.registry import Entry, registry
from support.regime_series import FORMS, pairs, plain_nll, rows_of, simulated, tanner

seeds = st.integers(0, 10_000)


def candidate(detection, year):
    return next(found for found in detection.candidates if found.year == year)


@pytest.mark.parametrize(("model", "autocorrelation"), [("gls_ar1", True), ("lm", False)])
def test_agrees_with_nlme(reference, model, autocorrelation):
    detection = detect_regimes(tanner(), observation_error=False, autocorrelation=autocorrelation)
    expected = [r for r in rows_of(reference / "regimes/tanner-nlme.csv") if r["model"] == model]
    constant = 47 / 2 * np.log(2 * np.pi)
    assert len(expected) == 38
    assert detection.breaks == (1975,)
    for row in expected:
        ours = candidate(detection, int(row["year"]) if row["year"] else None)
        assert -ours.nll - constant == pytest.approx(float(row["logLik"]), abs=1e-6)
        assert ours.aicc + 2 * constant == pytest.approx(float(row["AICc"]), abs=1e-5)
        found = ours.estimates()
        assert found["alpha_1"].value == pytest.approx(float(row["intercept1"]), rel=1e-3)
        assert -found["beta_1"].value == pytest.approx(float(row["slope1"]), rel=1e-3)
        assert found["sigma"].value == pytest.approx(float(row["sigma"]), rel=1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_a_general_optimiser_finds_no_better_fit(form):
    detection = detect_regimes(tanner(), form=form)
    data, curve = detection.observations, detection.curve
    for year in (1968, 1985):
        ours = candidate(detection, year)
        names = list(ours.regimes[0])

        def nll(p, year=year, names=names):
            early, late = (
                curve(data.mmb, dict(zip(names, v, strict=True))) for v in (p[:2], p[2:4])
            )
            residuals = data.values - np.where(data.years < year, early, late)
            return plain_nll(residuals, data.years, data.covariance, p[4], np.tanh(p[5]))

        start = np.array([estimate.value for estimate in ours.estimates().values()])
        start[5] = np.arctanh(start[5])
        assert nll(start) == pytest.approx(ours.nll, abs=1e-8)
        for shift in np.random.default_rng(1).normal(0, 0.3, (2, 6)):
            assert minimize(nll, start * (1 + shift)).fun > ours.nll - 1e-4


def test_standard_errors_are_those_of_a_numerical_hessian():
    detection = detect_regimes(tanner())
    data, found = detection.observations, list(candidate(detection, 1985).estimates().values())

    def nll(p):
        line = np.where(data.years < 1985, p[0] - p[1] * data.mmb, p[2] - p[3] * data.mmb)
        return plain_nll(data.values - line, data.years, data.covariance, *p[4:])

    at = np.array([estimate.value for estimate in found])
    steps = np.diag(1e-3 * at)
    hessian = [
        [nll(at + a + b) - nll(at + a - b) - nll(at - a + b) + nll(at - a - b) for a in steps]
        for b in steps
    ] / (4 * np.outer(np.diag(steps), np.diag(steps)))
    expected = np.sqrt(np.diag(np.linalg.inv(hessian)))
    assert [estimate.se for estimate in found] == pytest.approx(expected, rel=1e-3)


def test_without_process_error_the_fit_is_weighted_least_squares():
    detection = detect_regimes(tanner(), process_error=False)
    data, none = detection.observations, detection.candidates[0]
    slope, intercept = np.polyfit(data.mmb, data.values, 1, w=np.diag(data.covariance) ** -0.5)
    assert [e.value for e in none.estimates().values()] == pytest.approx([intercept, -slope])
    assert none.parameter_count == 2


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=3)
@given(seed=seeds, weight=st.sampled_from([1e-6, 2204.62]), numbers=st.sampled_from([1e-6, 1e3]))
def test_units_move_no_break_and_weights_sum_to_one(form, seed, weight, numbers):
    years, mmb, recruits = simulated(seed, step=0.5, length=20, at=9)
    plain = detect_regimes(pairs(years, mmb, recruits, 0.1), form=form)
    scaled = detect_regimes(pairs(years, mmb * weight, recruits * numbers, 0.1), form=form)
    weights = [found.weight for found in plain.candidates]
    assert scaled.breaks == plain.breaks
    assert [found.weight for found in scaled.candidates] == pytest.approx(weights, abs=1e-3)
    assert sum(weights) == pytest.approx(1)


@pytest.mark.parametrize("form", FORMS)
@settings(max_examples=4)
@given(seed=seeds, at=st.integers(5, 25), step=st.sampled_from([-4, 4]))
def test_a_large_step_is_found(form, seed, at, step):
    assert detect_regimes(pairs(*simulated(seed, step, at)), form=form).breaks == (1980 + at,)


@pytest.mark.parametrize("detector", ["breakpoint", "multi-breakpoint", "stars"])
def test_series_with_no_noise(detector):
    constant = dict.fromkeys(range(1980, 2020), 0.1)
    assert detect_regimes(constant, detector).breaks == ()
    assert detect_regimes(constant | dict.fromkeys(range(2000, 2020), 5.0), detector).breaks == (
        2000,
    )


def test_a_lag_pairs_recruits_with_earlier_biomass():
    years, mmb, recruits = simulated(3, step=3)
    detection = detect_regimes(pairs(years, mmb, np.roll(recruits, 4)), lag=4)
    assert (detection.breaks, detection.recruitment_breaks) == ((1995,), (1999,))
    assert detection.observations.values == pytest.approx(np.log(recruits / mmb)[:-4])


def test_autocorrelation_decays_across_a_gap():
    years, mmb, recruits = (np.delete(a, [7, 8]) for a in simulated(5))
    detection = detect_regimes(pairs(years, mmb, recruits))
    alpha, beta, sigma, rho = (e.value for e in detection.candidates[0].estimates().values())
    residuals = np.log(recruits / mmb) - alpha + beta * mmb
    assert detection.candidates[0].nll == pytest.approx(plain_nll(residuals, years, 0, sigma, rho))
    assert "1987-1988" in detection.warnings[0]


def test_a_flat_likelihood_is_flagged_and_a_well_determined_one_is_not():
    mmb = np.random.default_rng(0).permutation(np.geomspace(1, 300, 30))
    noise = np.exp(np.random.default_rng(1).normal(0, 0.1, 30))
    curved, level = (
        detect_regimes(pairs(range(1980, 2010), mmb, r * noise), form="beverton-holt").candidates[0]
        for r in (mmb / (1 + mmb / 20), mmb**-0.1)
    )
    assert curved.flags == ()
    assert curved.regimes[0]["beta"].value == pytest.approx(-np.log(20), abs=0.2)
    assert "flat likelihood in regime 1" in level.flags
    assert np.isnan(level.regimes[0]["alpha"].se)


def test_biomass_that_never_varies_is_flagged():
    years, _, recruits = simulated(2)
    detection = detect_regimes(pairs(years, np.full(30, 50.0), recruits))
    assert all("flat likelihood in regime 1" in found.flags for found in detection.candidates)


def test_an_implausible_curve_can_be_set_aside():
    years, mmb, recruits = simulated(4)
    recruits[:6] *= np.exp(0.06 * mmb[:6])
    kept = detect_regimes(pairs(years, mmb, recruits))
    assert kept.breaks == (1986,)
    assert "implausible curve in regime 1" in kept.warnings[0]
    aside = detect_regimes(pairs(years, mmb, recruits), exclude_implausible=True, bootstrap=1)
    assert candidate(aside, 1986).weight == 0
    assert aside.breaks != (1986,)
    best = next(found for found in aside.ranked if found.breaks)
    assert aside.bootstrap.statistic == pytest.approx(2 * (aside.candidates[0].nll - best.nll))


def test_the_depensatory_exponent_is_recovered():
    mmb = np.random.default_rng(0).permutation(np.geomspace(3, 200, 16))
    recruits = mmb**3 / (30**3 + mmb**3) * np.exp(np.random.default_rng(1).normal(0, 0.05, 16))
    form = {"name": "depensatory", "estimate_exponent": True}
    none = detect_regimes(pairs(range(1980, 1996), mmb, recruits), form=form).candidates[0]
    assert np.exp(none.regimes[0]["log_exponent"].value) == pytest.approx(3, abs=0.1)


@attrs.frozen
class Cushing:
    searched: bool = False

    def log_productivity(self, mmb, values):
        return values["alpha"] + (values["power"] - 1) * np.log(mmb)

    def trial_values(self, mmb):
        return {"alpha": None, "power": np.linspace(-5, 5, 11) if self.searched else None}

    def implausible(self, mmb, values):
        return None


def test_a_third_party_form_is_fitted_alike_by_search_and_by_least_squares(monkeypatch):
    added = [*registry().entries, Entry("stock-recruit", "cushing", Cushing, "test")]
    monkeypatch.setattr(registry(), "_entries", added)
    data = pairs(*simulated(1, step=1), 0.1)
    solved, searched = (
        detect_regimes(data, form=Method("cushing", {"searched": s})) for s in (False, True)
    )
    assert solved.breaks == (1995,)
    nll = [found.nll for found in solved.candidates]
    assert [found.nll for found in searched.candidates] == pytest.approx(nll, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"min_length": 16}, "at least 32 years"),
        ({"min_length": 2}, "3 or more"),
        ({"lag": 40}, "lag of 40"),
        ({"lag": -1}, "0 or more"),
        ({"bootstrap": 10**9}, "the limit is"),
        ({"first_year": 1970}, "1980-2009"),
        ({"first_year": 2000, "last_year": 1990}, "order"),
        ({"form": "riker"}, "Did you mean 'ricker'"),
        ({"process_error": False}, "needs the errors"),
        ({"process_error": False, "observation_error": False}, "Keep one"),
        ({"bootstrap": 5, "mmb_error": True}, "mmb_cv"),
    ],
)
def test_bad_options_name_the_remedy(options, words):
    with pytest.raises(InputError, match=words):
        detect_regimes(pairs(*simulated(1)), **options)


def null_model(**options):
    found = []

    def keep(function, jobs):
        found.append(function.__self__)
        return map(function, jobs)

    detect_regimes(tanner(), map_jobs=keep, bootstrap=1, **options)
    return found[0]


def test_bootstrap_jobs_are_picklable_and_their_order_changes_nothing():
    def backwards(function, jobs):
        return [pickle.loads(pickle.dumps(function))(job) for job in jobs[::-1]][::-1]

    data = pairs(*simulated(1, length=14))
    first = detect_regimes(data, bootstrap=30, seed=7).bootstrap
    assert detect_regimes(data, map_jobs=backwards, bootstrap=30, seed=7).bootstrap == first
    assert len(set(first.simulated)) == 30
    assert detect_regimes(data, bootstrap=2, seed=8).bootstrap.simulated != first.simulated[:2]


def test_each_replicate_repeats_the_whole_search():
    null = null_model(mmb_error=True)
    for series, statistic in zip(null.simulate(range(8)), null.statistics(range(8)), strict=True):
        sd = np.sqrt(np.diag(series.covariance))
        again = pairs(series.years, series.mmb, series.mmb * np.exp(series.values), sd)
        none, *breaks = detect_regimes(again).candidates
        assert statistic == pytest.approx(2 * (none.nll - min(c.nll for c in breaks)), abs=1e-6)


def test_simulated_series_have_the_fitted_errors():
    null = null_model(mmb_error=True)
    series = null.simulate(range(4000))
    y, log_mmb = np.array([s.values for s in series]), np.log([s.mmb for s in series])
    curve = curve_for(null.form, null.observations)
    sigma, rho = restricted_sigma_rho(curve, null.observations.values, null.errors, null.fit)
    assert sigma > null.fit.sigma.value
    assert rho > null.fit.rho.value
    assert log_mmb.std(axis=0)[[0, -1]] == pytest.approx([0.76, 0.07], rel=0.05)
    assert y[:, 0].var() == pytest.approx(sigma**2 + 0.919**2, rel=0.07)
    assert np.cov(y[:, 20], y[:, 21])[0, 1] == pytest.approx(sigma**2 * rho, rel=0.1)
    # An overestimate of MMB lowers ln(R/MMB).
    expected = (0.50**2 - 0.919**2 - 0.76**2) / 2
    assert np.cov(y[:, 0], log_mmb[:, 0])[0, 1] == pytest.approx(expected, rel=0.1)


def test_reml_with_independent_errors_is_the_residual_standard_error():
    null = null_model(mmb_error=False)
    curve, y = curve_for(null.form, null.observations), null.observations.values
    errors = ErrorModel(null.observations.years, autocorrelated=False)
    (fit,) = fit_curves(curve, y, errors)
    (squares,) = np.linalg.lstsq(curve.basis, y)[1]
    expected = [np.sqrt(squares / (len(y) - 2)), 0]
    assert restricted_sigma_rho(curve, y, errors, fit) == pytest.approx(expected, rel=1e-4)


def test_reml_finds_the_deeper_valley_when_process_error_is_weak():
    null = null_model(mmb_error=False)
    curve, errors = curve_for(null.form, null.observations), null.errors
    contrasts = np.linalg.svd(curve.basis)[0][:, 2:]

    def nll_of_contrasts(y, sigma, rho):
        covariance = errors.observation + errors.process_covariance(sigma, rho)
        return -multivariate_normal(cov=contrasts.T @ covariance @ contrasts).logpdf(y @ contrasts)

    truth = errors.observation + errors.process_covariance(0.15, 0.5)
    grid = [(sigma, rho) for sigma in (0.05, 0.12, 0.2, 0.3) for rho in (-0.9, 0.3, 0.7, 0.98)]
    draws = np.random.default_rng(0).multivariate_normal(0 * truth[0], truth, 25, method="cholesky")
    for y in draws:
        found = restricted_sigma_rho(curve, y, errors, fit_curves(curve, y, errors)[0])
        assert nll_of_contrasts(y, *found) < min(nll_of_contrasts(y, *at) for at in grid) + 1e-4


def test_the_bootstrap_rejects_no_break_for_a_large_step():
    test = detect_regimes(pairs(*simulated(1, step=3)), bootstrap=19).bootstrap
    assert test.p_value == 0.05
