import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crabstock
from crabstock import assess
from crabstock.analyses.recruitment.averages import average_by_period
from crabstock.analyses.recruitment.consequences import compare_periods, least_loss
from crabstock.analyses.regimes.detecting import detect_regimes
from crabstock.analyses.regimes.periods import regime_periods, resolve_period
from crabstock.analyses.regimes.settings import Loss, Period
from crabstock.errors import InputError
from crabstock.plugins.method import Method
from crabstock.validation.structuring import structure
from support.regime_series import tanner


def with_settings(assessment, **settings):
    regimes = attrs.evolve(assessment.stock.regimes, **settings)
    return attrs.evolve(assessment, stock=attrs.evolve(assessment.stock, regimes=regimes))


@pytest.mark.parametrize(
    ("written", "years"),
    [
        ("2005-", "2005-2012"),
        ([1970, 1972, "1980-1982"], "1970, 1972, 1980-1982"),
        ({"cv_below": 0.13}, "2001, 2004"),
        ({"years": "1981-2011", "cv_below": 0.3}, "1981, 1983-1990, 1992-2011"),
        ({"since_break": "breakpoint", "f_above": 0.25}, "1994-2002"),
        ({"since_break": "multi-breakpoint"}, "1999-2012"),
    ],
)
def test_a_period_has_the_years_that_meet_every_condition(written, years):
    assert str(resolve_period(tanner(), structure(written, Period))) == years


@pytest.mark.parametrize(
    ("period", "words"),
    [("R7", "unknown period"), ("2000-2013", "1955-2012"), (Period(cv_below=0.01), "no year")],
)
def test_a_period_that_cannot_be_had_is_named(period, words):
    with pytest.raises(InputError, match=words):
        resolve_period(tanner(), period)


def test_the_weighted_bmsy_averages_over_the_candidates():
    assessment = tanner()
    series, expected = assessment.series, 0
    for candidate in detect_regimes(assessment).candidates:
        start = 1966 if candidate.year is None else candidate.year + 5
        expected += candidate.weight * series.recruits[series.years >= start].mean() * 0.000313
    weighted = compare_periods(assessment).weighted
    assert (weighted.bmsy, weighted.status) == pytest.approx((expected, 58.7 / expected))
    assert sum(weight for _, weight in regime_periods(assessment).values()) == pytest.approx(1)


@pytest.mark.parametrize(("shape", "power"), [("linear", 1), ("squared", 2)])
@given(seed=st.integers(0, 999), price=st.floats(0.05, 20))
def test_no_other_estimate_has_a_lower_expected_loss(shape, power, seed, price):
    random = np.random.default_rng(seed)
    values, weights = random.uniform(1, 9, 6), random.dirichlet(np.ones(6))

    def expected(estimate):
        return weights @ (np.where(estimate < values, price, 1) * abs(estimate - values) ** power)

    chosen = least_loss(values, weights, Loss(underestimate=price, shape=shape))
    assert expected(chosen) <= min(map(expected, np.linspace(1, 9, 400))) + 1e-12


def test_with_no_biomass_per_recruit_bmsy_is_mean_mmb_and_status_is_of_the_last():
    assessment = with_settings(
        tanner(), biomass_per_recruit=None, mmb=None, loss=None, weights_from=None
    )
    comparison = compare_periods(assessment, ["2005-2012"])
    (found,) = comparison.periods
    assert found.bmsy == pytest.approx((45.40 + 51.43 + 56.65) / 3)
    assert found.mmb == 56.65
    assert "1950-2007" in comparison.warnings[0]


def test_a_bmsy_from_a_median_says_so():
    assert "median" in compare_periods(tanner(), ["R5"], "standard-log").warnings[0]


def test_an_averager_that_cannot_serve_one_period_leaves_a_blank_with_the_reason():
    averages = average_by_period(tanner(), ["2011-2012", "R5"], ["standard", "process-error"])
    assert averages.table().value.isna().tolist() == [False, True, False, False]
    assert "at least 4 years" in averages.warnings[0]


def test_another_lag_does_not_reuse_the_sd_of_the_tables_own_pairs():
    detection = detect_regimes(tanner(), lag=4)
    assert "not used" in detection.warnings[0]
    assert detection.observations.covariance[0, 0] == pytest.approx(0.76**2 + 0.51**2)


def test_smbkc_breaks_rank_as_published(smbkc):
    ricker = detect_regimes(smbkc, "breakpoint")
    assert ricker.observations.years[[0, -1]].tolist() == [1978, 2010]
    assert [c.year for c in ricker.ranked[:6]] == [1989, 1984, 1988, 1986, 1987, 1985]
    assert ricker.candidates[0].odds == pytest.approx(110, rel=0.05)
    holt = detect_regimes(smbkc, "breakpoint", form="beverton-holt")
    assert [c.year for c in holt.ranked[:4]] == [1989, None, 1990, 2004]
    assert holt.candidates[0].odds == pytest.approx(5.6, rel=0.05)
    plain = detect_regimes(smbkc, "breakpoint", observation_error=False, autocorrelation=False)
    assert [c.year for c in plain.ranked[:2]] == [1989, 1990]
    assert plain.ranked[1].odds == pytest.approx(1.15, abs=0.01)
    assert 1996 in detect_regimes(smbkc, "stars").breaks


def test_smbkc_status_and_ofl_by_period(smbkc):
    comparison = compare_periods(smbkc)
    found = {outcome.period: outcome for outcome in comparison.periods}
    whole, recent = found["all-years"], found["since-break"]
    assert str(recent.years) == "1996-2018"
    assert (round(whole.status, 2), round(recent.status, 2)) == (0.31, 0.51)
    assert (whole.ofl, recent.ofl) == pytest.approx((43.77, 82.42), rel=1e-3)
    assert whole.ofl < comparison.weighted.ofl < recent.ofl


def test_on_a_tier_3_fit_bmsy_follows_mean_recruitment_and_f_is_compared_with_f35(smbkc):
    from crabstock.analyses.advice.advising import advise

    advice = attrs.evolve(smbkc.stock.advice, rule=Method("tier3"))
    tier3 = attrs.evolve(smbkc, stock=attrs.evolve(smbkc.stock, advice=advice))
    tier3 = with_settings(tier3, weights_from=None, loss=None)
    rule = advise(tier3, standard_errors=False)
    (found,) = compare_periods(tier3, ["1996-"]).periods
    assert found.bmsy == pytest.approx(rule.mmb_per_recruit * smbkc.series.recruits[18:].mean())
    f = smbkc.history.directed_f(advice.directed)
    broods = smbkc.series.years[:-7][f[:-7] > 0.25 * rule.f_msy]
    period = resolve_period(smbkc, Period(f_above=0.25))
    assert period.among(smbkc.series.years) == (broods + 7).tolist()


def test_a_fit_with_no_stated_lag_is_refused(smbkc):
    with pytest.raises(InputError, match="lag=N"):
        detect_regimes(with_settings(smbkc, lag=None))


def test_advice_from_an_implausible_break_says_so():
    warnings = compare_periods(assess("bbrkc", {"regimes": {"lag": 6}})).warnings
    (warning,) = (each for each in warnings if "break" in each)
    assert "break in 1980" in warning
    assert "implausible" in warning
    assert not compare_periods(tanner(), ["since-break"]).warnings


def test_advice_from_a_flagged_break_says_so():
    bbrkc = crabstock.assess("bbrkc", {"regimes": {"lag": 6}})  # whose best break is implausible
    since_break = crabstock.advise(bbrkc, period="since-break", standard_errors=False)
    assert "break in 1980" in since_break.warnings[0]
    assert not crabstock.advise(bbrkc, period="assessment", standard_errors=False).notes
