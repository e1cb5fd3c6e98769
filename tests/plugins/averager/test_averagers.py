import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize

from crabstock.api import InputError, Method, Years
from crabstock.api.regimes import TimeSeries, average_recruitment
from support.regime_series import plain_nll


def series_of(recruits, log_covariance=None):
    n = len(recruits)
    both = None if log_covariance is None else np.kron(np.eye(2), log_covariance)
    years, recruits = 1980 + np.arange(n), np.array(recruits, float)
    return TimeSeries(years=years, mmb=np.ones(n), recruits=recruits, log_covariance=both)


def average(series, name, years="all", **options):
    return average_recruitment(series, Years.from_shorthand(years), Method(name, options))


@pytest.mark.parametrize("scale", ["arithmetic", "log"])
@given(recruits=st.lists(st.floats(1, 1e4), min_size=1, max_size=30))
def test_with_equal_variances_and_no_covariance_three_averagers_agree(scale, recruits):
    cv = np.full(len(recruits), 0.3) if scale == "log" else 5 / np.array(recruits)
    series = series_of(recruits, np.diag(cv**2))
    expected = np.exp(np.mean(np.log(recruits))) if scale == "log" else np.mean(recruits)
    for name in ("standard", "variance", "covariance"):
        found = average(series, name, scale=scale)
        assert found.value == pytest.approx(expected)
        assert found.statistic == ("median" if scale == "log" else "mean")


def test_the_bias_correction_gives_the_mean_of_a_lognormal():
    series = series_of(np.random.default_rng(1).lognormal(2, 0.8, 5000))
    estimated = average(series, "standard", scale="log", bias_correction=True)
    stated = average(series, "standard", scale="log", bias_correction=True, sigma_r=0.5)
    assert estimated.statistic == stated.statistic == "mean"
    assert estimated.value == pytest.approx(np.exp(2 + 0.8**2 / 2), rel=0.03)
    assert estimated.cv == pytest.approx(np.sqrt((0.8**2 + 0.8**4 / 2) / 5000), rel=0.03)
    median = average(series, "standard", scale="log").value
    assert stated.value == pytest.approx(median * np.exp(0.125))


@pytest.mark.parametrize("scale", ["arithmetic", "log"])
@pytest.mark.parametrize("years", ["1978-2018", "1996-2018", "1980-1985, 2000-2012"])
def test_weighted_averages_match_a_direct_calculation_on_smbkc(smbkc, scale, years):
    series = smbkc.series
    rows = np.flatnonzero([year in Years.from_shorthand(years) for year in series.years])
    covariance = series.log_covariance[np.ix_(*[len(series.years) + rows] * 2)]
    unit = series.recruits[rows].mean()
    x = series.recruits[rows] / unit
    x, covariance = (np.log(x), covariance) if scale == "log" else (x, covariance * np.outer(x, x))

    def expect(name, mean, se):
        found = average(series, name, years, scale=scale)
        assert found.value == pytest.approx(unit * (np.exp(mean) if scale == "log" else mean), 1e-4)
        assert found.cv == pytest.approx(se if scale == "log" else se / mean, rel=2e-3)

    weights = np.linalg.solve(covariance, np.ones(len(x)))
    expect("covariance", weights @ x / weights.sum(), weights.sum() ** -0.5)

    def nll(p):
        return plain_nll(x - p[0], series.years[rows], covariance, np.exp(p[1]), np.tanh(p[2]))

    fits = [minimize(nll, [x.mean(), -1, rho], method="BFGS", jac="3-point") for rho in (-1, 0, 2)]
    at, steps = min(fits, key=lambda fit: fit.fun).x, 1e-3 * np.eye(3)
    hessian = [
        [nll(at + a + b) - nll(at + a - b) - nll(at - a + b) + nll(at - a - b) for a in steps]
        for b in steps
    ]
    expect("process-error", at[0], np.sqrt(4e-6 * np.linalg.inv(hessian)[0, 0]))


@pytest.mark.parametrize(
    ("series", "name", "options", "words"),
    [
        (series_of([1, 2]), "variance", {}, "recruits_cv"),
        (series_of([1, 2], np.diag([0.1, np.nan])), "variance", {}, "in 1981"),
        (series_of([1, np.nan, 2]), "standard", {}, "no recruits in 1981"),
        (series_of([1, 0, 2]), "standard", {}, "0 in 1981"),
        (series_of([1, 2]), "standard", {"years": "1979-1981"}, "within 1980-1981"),
        (series_of([1, 2], np.ones((2, 2))), "covariance", {}, "singular"),
        (series_of([1, 2], np.eye(2)), "process-error", {}, "at least 4 years"),
        (series_of([1, 2]), "standard", {"bias_correction": True}, "log"),
        (series_of([1, 9], np.array([[1, 0.49], [0.49, 0.25]])), "covariance", {}, "negative"),
    ],
)
def test_what_cannot_be_averaged_is_named(series, name, options, words):
    with pytest.raises(InputError, match=words):
        average(series, name, **options)
