import numpy as np
import pytest
from scipy import stats

from crabstock import InputError, Method
from crabstock.analyses.regimes.periods import regime_periods
from crabstock.api.advice import ReferencePoints
from crabstock.api.projection import equilibrium_under, tune_to_proxies
from crabstock.assessment.fitted import best_outlook
from support.projection_tools import quickly

FORMS = ["ricker", "beverton-holt", "hockey-stick", "depensatory"]


def sampled(assessment, name, options=None, **more):
    return quickly(assessment, sampler=Method(name, options or {}), **more)


def test_resample_takes_each_year_of_the_period_equally_often(smbkc):
    found = sampled(smbkc, "resample", {"years": "1996-2018"}, draws=500).recruits
    values, counts = np.unique(found, return_counts=True)
    np.testing.assert_allclose(values, np.sort(smbkc.series.recruits[18:]))
    assert stats.chisquare(counts).pvalue > 0.001


def test_each_draw_resamples_its_own_past(smbkc):
    found = sampled(smbkc, "resample", start="normal", draws=5, replicates=2)
    for run, recruits in enumerate(found.recruits):
        assert np.isin(recruits, found.setup.outlook.past_recruits[run // 2]).all()


def test_lognormal_has_its_mean_sigma_and_autocorrelation(smbkc):
    options = {"mean": 1e6, "sigma": 0.5, "autocorrelation": 0.6, "from_last_year": False}
    found = sampled(smbkc, "lognormal", options, draws=2000, years=6).recruits
    logs = np.log(found)
    assert found.mean() == pytest.approx(1e6, rel=0.025)
    np.testing.assert_allclose(logs.std(axis=0), 0.5, rtol=0.06)
    assert np.corrcoef(logs.T)[0, 1:3] == pytest.approx([0.6, 0.36], abs=0.06)


def test_lognormal_learns_from_the_past_and_goes_on_from_its_last_year(smbkc):
    past = smbkc.series.recruits
    logs = np.log(past) - np.log(past).mean()
    sigma, rho = logs.std(ddof=1), logs[1:] @ logs[:-1] / (logs @ logs)
    first = np.log(sampled(smbkc, "lognormal", draws=3000, years=1).recruits)
    centre = np.log(past.mean()) - sigma**2 / 2
    assert first.mean() == pytest.approx(centre + rho * (np.log(past[-1]) - centre), abs=0.05)
    assert first.std() == pytest.approx(sigma * np.sqrt(1 - rho**2), rel=0.05)


@pytest.mark.parametrize("form", FORMS)
def test_a_tuned_curve_makes_the_proxies_fmsy_and_bmsy(smbkc, form):
    outlook, fs = best_outlook(smbkc), np.linspace(0.01, 0.4, 391)
    curve = tune_to_proxies(
        outlook, Method(form).create("stock-recruit"), ReferencePoints(3484, 0.18)
    )
    settled = equilibrium_under(outlook, curve, fs)[1]
    peak = np.argmax(settled.retained @ outlook.directed)
    assert fs[peak] == pytest.approx(0.18, abs=0.0011)
    assert settled.mmb[peak] == pytest.approx(3484, rel=0.01)


def test_under_a_tuned_curve_fishing_at_fmsy_ends_at_bmsy(smbkc):
    steady, rule = {"sigma": 0, "lag": 1}, {"f": 1, "times": "f_msy"}
    found = sampled(smbkc, "stock-recruit", steady, rule=rule, draws=1, years=200)
    assert found.mmb[0, -1] == pytest.approx(3484.4, rel=0.001)


def test_a_tuned_curve_gives_the_mean_recruits(smbkc):
    noisy, steady = (
        sampled(smbkc, "stock-recruit", {"sigma": sigma}, draws=3000, years=3) for sigma in (0.6, 0)
    )
    assert (noisy.recruits / steady.recruits).mean() == pytest.approx(1, abs=0.025)
    assert np.log(noisy.recruits / steady.recruits).std() == pytest.approx(0.6, rel=0.03)


@pytest.mark.parametrize("lag", [3, 7])
def test_fishing_reaches_the_recruits_after_the_lag(smbkc, lag):
    unfished, fished = (
        sampled(smbkc, "stock-recruit", {"lag": lag}, rule={"f": f}).recruits for f in (0, 0.5)
    )
    np.testing.assert_array_equal(fished[:, :lag], unfished[:, :lag])
    assert (fished[:, lag] < unfished[:, lag]).all()


def test_a_brood_may_recruit_over_several_years(smbkc):
    def recruits(**lags):
        return sampled(smbkc, "stock-recruit", {"sigma": 0, **lags}, years=2).recruits

    mixed = 0.25 * recruits(lag=2) + 0.75 * recruits(lag=3)
    np.testing.assert_allclose(recruits(lag_shares=[0, 0.25, 0.75]), mixed)


def test_a_fitted_ricker_is_that_of_the_breakpoint_analysis(smbkc):
    """Its curve without a break has alpha 5.53 and beta 0.163 per 1,000 t."""
    options = {"curve": "fitted", "first_year": 1978, "last_year": 2010, "sigma": 0}
    found, mmb = sampled(smbkc, "stock-recruit", options, years=7), smbkc.series.mmb[-7:]
    np.testing.assert_allclose(found.recruits[0], mmb * np.exp(5.53 - 0.163e-3 * mmb), rtol=0.01)


def test_regime_weighted_draws_each_break_by_its_weight(smbkc):
    found = quickly(smbkc, "regime-weighted", draws=3000, years=2)
    periods = regime_periods(smbkc).values()
    covered = 0
    for years, weight in periods:
        rows = found.setup.outlook.positions(years)
        runs = np.isclose(found.bmsy, smbkc.series.mmb[rows].mean(), rtol=1e-10)
        assert stats.binomtest(int(runs.sum()), 3000, weight).pvalue > 0.001 / len(periods)
        assert np.isin(found.recruits[runs], smbkc.series.recruits[rows]).all()
        covered += runs.sum()
    assert covered == 3000


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("stock-recruit", {"form": "rikcer"}, "Did you mean 'ricker'"),
        ("stock-recruit", {"lag_shares": [0.5, 0.4]}, "add up to 0.9"),
        ("stock-recruit", {"first_year": 1980}, "a tuned curve uses no years"),
        ("lognormal", {"years": "2017-2018"}, "too few"),
        ("lognormal", {"autocorrelation": 1}, "autocorrelation"),
        ("regime-weighted", {"detector": "nope"}, "nope"),
    ],
)
def test_bad_options(smbkc, name, options, message):
    with pytest.raises(InputError, match=message):
        sampled(smbkc, name, options)
