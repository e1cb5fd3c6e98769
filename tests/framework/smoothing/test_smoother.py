"""The survey smoother, against rema, ADMB and SciPy. Surveys without a reference are simulated."""

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

from crabstock.errors import InputError
from crabstock.smoothing.settings import Smoothing
from crabstock.smoothing.smoother import smooth_survey
from crabstock.smoothing.survey import Survey
from crabstock.smoothing.tweedie import one_step_residuals
from crabstock.smoothing.tweedie_density import log_density

PENALTIES = {
    "none": {},
    "(log_process_sd + 1.5)^2": {"penalty": 1.5},
    "normal(-2.3, 1) on log_process_sd": {"prior": (-2.3, 1.0)},
}


def simulated(seed=1, count=20, sd=0.3):
    """Years with gaps, and their biomass and CV."""
    random = np.random.default_rng(seed)
    gaps, cv = random.choice([1, 1, 1, 2, 4], count), random.uniform(0.1, 0.6, count)
    walk = 7 + np.cumsum(random.normal(0, sd * np.sqrt(gaps)))
    return 1950 + np.cumsum(gaps), random.lognormal(walk, np.sqrt(np.log1p(cv**2))), cv


@pytest.fixture(scope="module")
def rema(reference):
    """A function from a file's name and a case to its rows."""
    folder = reference / "random-effects" / "rema"
    files = {path.stem: pd.read_csv(path, index_col=0) for path in folder.glob("*.csv")}
    return lambda name, case=slice(None): files[name].loc[case]


def fitted(rema, case, series=None, **options):
    fit, rows = rema("fits", case), rema("series", series or case)
    years = {"first_year": fit.first_year, "last_year": fit.last_year}
    settings = Smoothing(**years, **PENALTIES[fit.penalty], **options)
    return smooth_survey(rows.year, rows.biomass, rows.cv, settings)


def test_every_lognormal_fit_of_rema(rema):
    fits = rema("fits").query("likelihood == 'lognormal' and origin.str.contains('rema')")
    assert len(fits) == 11
    for case, fit in fits.iterrows():
        ours, theirs = fitted(rema, case), rema("smoothed", case)
        assert list(ours.years) == list(theirs.year)
        assert ours.objective == pytest.approx(fit.objective, abs=1e-8), case
        assert ours.process_sd == pytest.approx(fit.process_sd, abs=1e-8), case
        assert ours.log_process_sd_se == pytest.approx(fit.se_log_process_sd, abs=1e-6), case
        assert ours.log_biomass == pytest.approx(theirs.log_biomass.to_numpy(), abs=1e-7), case
        assert ours.se == pytest.approx(theirs.se.to_numpy(), abs=1e-6), case


def test_a_fixed_process_sd_adds_nothing_to_the_standard_errors(rema):
    held = fitted(rema, "snow-2026", process_sd=rema("fits", "snow-2026").process_sd)
    assert held.se == pytest.approx(rema("smoothed", "snow-2026").se_given_process_sd.to_numpy())
    assert held.log_process_sd_se is None


@pytest.mark.parametrize("case", ["pigkc-2020a", "pigkc-2020d", "pigkc-20e", "pigkc-20f"])
def test_the_fits_of_admb(case, rema):
    ours, fit, theirs = fitted(rema, case), rema("fits", case), rema("smoothed", case)
    first_year_prior = -stats.norm.logpdf(ours.log_biomass[0], 10, 1000)  # which ADMB lacks
    assert ours.objective - first_year_prior == pytest.approx(fit.objective, abs=1e-4)
    assert ours.log_biomass == pytest.approx(theirs.log_biomass.to_numpy(), abs=1e-4)
    assert ours.se == pytest.approx(theirs.se.to_numpy(), abs=1e-4)
    runs_to_zero = case == "pigkc-2020a"
    assert ours.process_sd == pytest.approx(0 if runs_to_zero else fit.process_sd, abs=1e-5)
    assert any("process SD runs to zero" in text for text in ours.warnings) == runs_to_zero


def test_remas_residuals(rema):
    case = "pibkc-2024-zeros-missing"
    ours, theirs = fitted(rema, case), rema("index-osa", case)
    has_one = ~np.isnan(ours.residuals)
    assert list(ours.years[has_one]) == list(theirs.year)
    assert ours.residuals[has_one] == pytest.approx(theirs.residual.to_numpy(), abs=1e-7)


@pytest.mark.parametrize(
    ("zeros", "case"), [("missing", "missing"), ("small", "small"), ("replace", "replaced")]
)
def test_each_way_with_the_real_zeros_gives_the_authors_fit(zeros, case, rema):
    case = f"pibkc-2024-zeros-{case}"
    last = rema("series", case).tail(2).itertuples() if zeros == "replace" else ()
    replacements = {row.year: (row.biomass, row.cv) for row in last}
    ours = fitted(rema, case, "pibkc-2024-tweedie", zeros=zeros, replacements=replacements)
    assert ours.objective == pytest.approx(rema("fits", case).objective, abs=1e-8)
    assert ours.zero_years == (2023, 2024)
    assert "biomass is 0 in 2023, 2024" in ours.warnings[0]


def test_the_tweedie_fit_of_rema(rema):
    case = "pibkc-2024-tweedie"
    ours, fit = fitted(rema, case, zeros="tweedie"), rema("fits", case)
    theirs = rema("smoothed", case)
    assert ours.objective == pytest.approx(fit.objective, abs=1e-6)
    assert ours.process_sd == pytest.approx(fit.process_sd, rel=1e-4)
    assert ours.log_process_sd_se == pytest.approx(fit.se_log_process_sd, rel=1e-3)
    power = 1.05 + 0.95 / (1 + np.exp(-fit.logit_tweedie_p))
    assert ours.tweedie_power == pytest.approx(power, rel=1e-4)
    assert ours.log_biomass == pytest.approx(theirs.log_biomass.to_numpy(), abs=1e-4)
    assert ours.se == pytest.approx(theirs.se.to_numpy(), rel=1e-3)
    assert len(ours.warnings) == 1


def dense(years, biomass, cv, span, sd):
    """The objective, and the states' mean and covariance, from their joint normal distribution."""
    states = 1000**2 + sd**2 * (np.minimum.outer(span, span) - span[0])
    places = years - span[0]
    errors = np.diag(np.log1p((cv + 1e-7) ** 2))
    root = np.linalg.cholesky(states[np.ix_(places, places)] + errors)
    logs, across = (
        np.linalg.solve(root, np.log(biomass) - 10),
        np.linalg.solve(root, states[places]),
    )
    objective = np.log(np.diag(root)).sum() - stats.norm.logpdf(logs).sum()
    return objective, 10 + logs @ across, states - across.T @ across


@given(st.integers(0, 10**6), st.integers(3, 25), st.floats(0.02, 1), st.integers(0, 3))
def test_it_finds_the_best_process_sd_of_the_joint_normal_distribution(seed, count, sd, beyond):
    survey = simulated(seed, count, sd)
    span = {"first_year": survey[0][0] - beyond, "last_year": survey[0][-1] + beyond}
    ours = smooth_survey(*survey, Smoothing(**span))
    objective, mean, covariance = dense(*survey, ours.years, ours.process_sd)
    assert ours.objective == pytest.approx(objective, abs=1e-6)
    assert ours.log_biomass == pytest.approx(mean, abs=1e-6)
    others = [dense(*survey, ours.years, other)[0] for other in np.geomspace(1e-3, 5, 25)]
    assert ours.objective <= min(others) + 1e-6
    held = smooth_survey(*survey, Smoothing(**span, process_sd=ours.process_sd))
    np.testing.assert_allclose(held.covariance, covariance, atol=1e-6)


def test_the_covariance_includes_the_process_sds_term():
    survey = simulated()
    ours = smooth_survey(*survey)
    below, at, above = (
        dense(*survey, ours.years, ours.process_sd * np.exp(step)) for step in (-0.01, 0, 0.01)
    )
    slopes = (above[1] - below[1]) / 0.02
    added = np.outer(slopes, slopes) * 0.01**2 / (above[0] - 2 * at[0] + below[0])
    assert added.max() > 1e-3
    np.testing.assert_allclose(ours.covariance, at[2] + added, atol=1e-5)


@pytest.mark.parametrize("prior", [(-7, 0.001), (3, 0.001), (-2.3, 1), (0, 100)])
def test_a_prior_moves_the_process_sd_to_the_best_compromise(prior):
    survey = simulated()
    ours = smooth_survey(*survey, Smoothing(prior=prior))

    def objective(log_sd):
        return dense(*survey, ours.years, np.exp(log_sd))[0] - stats.norm.logpdf(log_sd, *prior)

    best = optimize.minimize_scalar(objective, bounds=(-8, 4))
    assert np.log(ours.process_sd) == pytest.approx(best.x, abs=1e-3)
    assert ours.objective == pytest.approx(best.fun, abs=1e-4)


def test_neither_the_unit_nor_the_order_of_rows_matters():
    years, biomass, cv = simulated()
    tonnes = smooth_survey(years, biomass, cv)
    thousands = smooth_survey(years[::-1], biomass[::-1] / 1000, cv[::-1])
    assert 1000 * thousands.biomass == pytest.approx(tonnes.biomass, rel=1e-5)
    assert thousands.objective == pytest.approx(tonnes.objective, abs=1e-4)


def test_surveys_outside_the_years_are_not_used_even_if_they_are_zero():
    years, biomass, cv = simulated()
    cut = smooth_survey(years[5:], biomass[5:], cv[5:])
    biomass[0] = 0
    assert (
        smooth_survey(years, biomass, cv, Smoothing(first_year=years[5])).objective == cut.objective
    )


@pytest.mark.parametrize("zeros", [None, "tweedie"])
def test_a_process_sd_that_runs_to_zero_is_reported_as_zero(zeros):
    survey = ([2001, 2002, 2003, 2004], [100, 104, 97, 101], [0.3] * 4)
    level = smooth_survey(*survey, Smoothing(zeros=zeros))
    assert (level.process_sd, level.log_process_sd_se) == (0, None)
    assert level.biomass == pytest.approx(100.5, rel=1e-3)
    assert "runs to zero" in level.warnings[-1]
    helped = smooth_survey(*survey, Smoothing(zeros=zeros, penalty=1.5))
    assert helped.process_sd > 0.1
    assert not any("process SD" in text for text in helped.warnings)


def test_a_process_sd_just_above_zero_is_doubted():
    step = 1.05 * np.sqrt(np.log1p(0.2**2) * 2 / 3)  # just beyond what the CVs explain
    nearly_level = smooth_survey([2001, 2002, 2003], np.exp([-step, 0, step]), [0.2] * 3)
    assert 0 < nearly_level.process_sd < 0.1
    assert "can hardly be told from zero" in nearly_level.warnings[-1]


def test_two_years_need_an_assumption_about_the_process_sd():
    survey = ([2001, 2003], [100, 300], [0.2, 0.2])
    with pytest.raises(InputError, match=r"only 2 years, too few.*fix process_sd"):
        smooth_survey(*survey)
    assert "rests on what was assumed" in smooth_survey(*survey, Smoothing(penalty=1.5)).warnings[0]


@pytest.mark.parametrize(
    ("column", "value", "options", "message"),
    [
        (1, 0, {}, "biomass is 0 in 2002, and 0 has no logarithm. Set zeros"),
        (1, 0, {"zeros": "replace"}, "no replacement in 2002"),
        (1, 0, {"zeros": "small", "zero_biomass": 50}, "zero_biomass, 50, is not below"),
        (1, 9, {"zeros": "replace", "replacements": {2002: (1, 1)}}, "no zero in 2002"),
        (1, -1, {}, "negative or infinite in 2002"),
        (2, 0, {}, "CV is missing or not above 0 in 2002"),
        (2, np.nan, {}, "CV is missing or not above 0 in 2002"),
        (2, 1e200, {}, "CV is far too large in 2002"),
        (0, 2001, {}, "more than one row in 2001"),
        (0, 2002.5, {}, "2002.5 is not a year"),
        (0, 2002, {"first_year": 2010}, "runs from 2001 to 2004, and none is used"),
        (0, 2002, {"last_year": 9000}, "limit is 2,000"),
        (0, 2002, {"last_year": 2500, "zeros": "tweedie"}, "limit is 200"),
        (0, 2002, {"penalty": 1.5, "prior": (0, 1)}, "prior and penalty are given together"),
        (0, 2002, {"prior": (-2, 0)}, "prior is"),
        (0, 2002, {"replacements": {2002: (1, 1)}}, 'zeros is not "replace"'),
    ],
)
def test_bad_input(column, value, options, message):
    survey = np.array([[2001, 2002, 2003, 2004], [10, 30, 20, 40], [0.2] * 4])
    survey[column, 1] = value
    with pytest.raises(InputError, match=message):
        smooth_survey(*survey, Smoothing(**options))


def test_cvs_in_percent_are_doubted():
    years, biomass, cv = simulated()
    assert "write 20% as 0.2" in smooth_survey(years, biomass, 100 * cv).warnings[0]


def poisson_gamma(cv, power):
    """The distributions of the count and, for a mean of 1, of the sum of that many gammas."""
    count = stats.poisson(1 / (cv**2 * (2 - power)))
    counts = np.arange(1, count.isf(1e-15) + 200)
    sums = stats.gamma(counts * (2 - power) / (power - 1), scale=cv**2 * (power - 1))
    return count.pmf(counts), sums


@given(st.floats(0.03, 2), st.floats(1.05, 1.99), st.floats(-2, 2))
def test_the_tweedie_density_and_its_derivatives(cv, power, sds):
    log_ratio, (chances, sums) = np.array(sds * min(cv, 0.5)), poisson_gamma(cv, power)
    ours, step = log_density(log_ratio, cv, power), 1e-6
    theirs = np.log(chances @ sums.pdf(np.exp(log_ratio))) + log_ratio
    assert ours.value == pytest.approx(theirs, abs=1e-7)
    for slope, (across, up) in ((ours.by_log_mean, (-step, 0)), (ours.by_power, (0, step))):
        ahead, behind = (log_density(log_ratio + s * across, cv, power + s * up) for s in (1, -1))
        assert slope == pytest.approx((ahead.value - behind.value) / (2 * step), rel=1e-3, abs=1e-3)


def test_a_tweedie_residual_is_the_quantile_of_the_predicted_survey():
    survey = Survey(np.arange(3), np.array([1, 0, 2.0]), np.array([0.3, 1, 0.8]), (1,), ())
    (first_chances, first), (chances, second) = poisson_gamma(0.3, 1.5), poisson_gamma(0.8, 1.5)
    states = np.linspace(-5, 5, 201)
    means = np.exp(states)[:, None]
    filtered = first.pdf(1 / means) / means @ first_chances
    predicted = stats.norm.pdf(states[:, None], states, 0.4 * np.sqrt(2)) @ filtered
    below = second.cdf(2 / means) @ chances / chances.sum()
    quantile = integrate.trapezoid(predicted * below) / integrate.trapezoid(predicted)
    residuals = one_step_residuals(survey, 0.4, 1.5)
    assert residuals == pytest.approx([0, np.nan, stats.norm.ppf(quantile)], abs=2e-3, nan_ok=True)


def test_a_tweedie_fit_holds_a_fixed_process_sd_and_gives_a_zero_its_cv():
    years, biomass, cv = simulated(count=8)
    biomass[3], cv[3] = 0, np.nan
    settings = Smoothing(zeros="tweedie", zero_cv=2)
    free = smooth_survey(years, biomass, cv, settings)
    held = smooth_survey(years, biomass, cv, attrs.evolve(settings, process_sd=free.process_sd))
    assert held.objective == pytest.approx(free.objective, abs=1e-6)
    assert (held.se < free.se + 1e-6).all()
    assert "Tweedie likelihood (CV 2)" in free.warnings[0]
