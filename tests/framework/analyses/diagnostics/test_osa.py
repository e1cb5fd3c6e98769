import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import crabstock
from crabstock.analyses.diagnostics.osa.compositions import Assumed, sample_residuals
from crabstock.analyses.diagnostics.osa.quantiles import conditionals
from crabstock.errors import InputError, MissingInformationError
from support.simulated_stock import TEMPLATE

SHARES = np.array([1e-9, 0.02, 0.3, 0.0, 0.4, 0.2, 0.07, 0.01 - 1e-9, 0.0])


def simulated(**series):
    """The simulated stock at its starting values. Each of its samples is 200 whole crab."""
    overrides = {f"compositions.survey_sizes.{key}": value for key, value in series.items()}
    return crabstock.assess(TEMPLATE, overrides, optimise=False)


def test_the_probabilities_and_residuals_are_those_of_compresidual(reference):
    cases = pd.read_csv(reference / "random-effects" / "osa" / "compositions.csv")
    assert cases.groupby(["case", "likelihood"]).ngroups == 10
    for (_, likelihood), rows in cases.groupby(["case", "likelihood"]):
        concentration = math.inf if likelihood == "multinomial" else rows.alpha.sum()
        found = conditionals(rows["count"].to_numpy(), rows.share.to_numpy(), concentration)
        np.testing.assert_allclose(found.cdf_below[:-1], rows.cdf_below[:-1], rtol=0, atol=1e-9)
        np.testing.assert_allclose(found.cdf_at[:-1], rows.cdf_at[:-1], rtol=0, atol=1e-9)
        residuals = found.residuals(rows.uniform.fillna(0.5).to_numpy())
        np.testing.assert_allclose(residuals[:-1], rows.residual[:-1], rtol=0, atol=1e-7)


@settings(max_examples=40, derandomize=True)
@given(
    st.lists(st.tuples(st.integers(0, 60), st.floats(1e-3, 1)), min_size=2, max_size=6),
    st.just(math.inf) | st.floats(0.1, 1e3),
)
def test_the_probabilities_are_scipys(bins, concentration):
    counts, shares = map(np.array, zip(*bins, strict=True))
    found = conditionals(counts, shares, concentration)
    for k, count in enumerate(counts[:-1]):
        left, share, later = counts[k:].sum(), shares[k], shares[k + 1 :].sum()
        if concentration == math.inf:
            expected = stats.binom.cdf([count - 1, count], left, share / (share + later))
        else:
            alphas = concentration * share, concentration * later
            expected = stats.betabinom.cdf([count - 1, count], left, *alphas)
        assert [found.cdf_below[k], found.cdf_at[k]] == pytest.approx(expected, abs=1e-9)


def residuals_of_draws(size, true, assumed):
    rng, rows = np.random.default_rng(1), []
    for _ in range(1000):
        chances = SHARES if true == math.inf else rng.dirichlet(true * SHARES)
        observed, uniform = rng.multinomial(size, chances) / size, rng.random(len(SHARES))
        rows.append(sample_residuals(observed, SHARES, Assumed("", size, assumed), uniform))
    return pd.DataFrame([row["residual"] for row in rows])


@pytest.mark.parametrize("size", [6, 150])
@pytest.mark.parametrize("concentration", [math.inf, 12.0])
def test_residuals_of_simulated_data_are_independent_standard_normals(size, concentration):
    by_bin = residuals_of_draws(size, concentration, concentration)
    residuals = by_bin.stack().dropna()
    assert stats.kstest(residuals, "norm").pvalue > 0.01
    assert (residuals.mean(), residuals.std()) == pytest.approx((0, 1), abs=0.04)
    assert abs(by_bin[2].corr(by_bin[4])) < 0.1


def test_overdispersed_data_fail_under_the_multinomial():
    assert residuals_of_draws(150, 12.0, math.inf).stack().std() > 2


@pytest.mark.parametrize("concentration", [math.inf, 1e15])
def test_a_residual_is_finite_and_right_far_in_either_tail(concentration):
    shares, uniform = np.array([0.5, 0.5]), np.full(2, 0.5)
    high, low = (
        conditionals(np.array(counts), shares, concentration).residuals(uniform)[0]
        for counts in ([5000, 0], [0, 5000])
    )
    assert stats.norm.logsf(high) == pytest.approx(5001 * math.log(0.5))
    assert low == pytest.approx(-high)


def test_bins_without_information_are_left_out_and_an_unlikely_crab_is_not():
    def reasons(counts):
        observed, uniform = np.array(counts) / 10, np.full(len(SHARES), 0.5)
        return list(sample_residuals(observed, SHARES, Assumed("", 10), uniform)["left_out"])

    none, last = "no crab predicted", "last bin"
    assert reasons([0, 0, 4, 0, 6, 0, 0, 0, 0]) == [
        *("count all but certain", "", "", none, "", "no crab left", "no crab left", last, none)
    ]
    assert reasons([1, 0, 4, 0, 4, 0, 0, 1, 0]) == ["", "", "", none, "", "", "", last, none]


def test_the_conditional_probabilities_multiply_to_the_models_own_likelihood():
    dispersion = {"start": 1.5, "fixed": True}
    fit = simulated(likelihood="dirichlet-multinomial", log_dispersion=dispersion, tail=0.1)
    bins = crabstock.diagnose(fit, "osa").residuals
    assert (bins.left_out == "no crab predicted").any()  # tails were pooled
    nll = -np.log(bins.cdf_at - bins.cdf_below).sum()
    assert nll == pytest.approx(fit.fit.likelihood["survey_sizes"], rel=1e-7)


@pytest.mark.parametrize(
    ("likelihood", "size", "is_assumed"),
    [("multinomial", 150, False), ("robust-multinomial", 150, True), ("dirichlet", 151, True)],
)
def test_the_sample_size_is_the_effective_one(likelihood, size, is_assumed):
    dispersion = {"start": math.log(3), "fixed": True}
    fit = simulated(likelihood=likelihood, sample_scale=0.25, log_dispersion=dispersion)
    result = crabstock.diagnose(fit, "osa")
    np.testing.assert_allclose(result.residuals.sample_size, size)
    assert any("assume a multinomial" in text for text in result.warnings) == is_assumed
    assert set(fit.warnings) <= set(result.warnings)


def test_samples_too_small_to_round_are_warned_of_and_huge_ones_refused():
    result = crabstock.diagnose(simulated(sample_scale=0.001, weight=2), "osa")
    assert result.headline().startswith("No series has enough")
    assert "weight that multiplies" in result.warnings[0]
    assert "Rounding to whole crab" in result.warnings[1]
    with pytest.raises(InputError, match="over 1,000,000"):
        crabstock.diagnose(simulated(sample_scale=1e9), "osa")


def test_joined_sexes_are_one_vector(reference):
    folder = reference / "gmacs" / "bbrkc-2025"
    fit = crabstock.assess(folder, at=folder / "gmacs.par", uncertainty=False)
    bins = crabstock.diagnose(fit, "osa").residuals
    found = bins.query("series == 'NMFS_Trawl_sizes' and year == 2025")
    cases = pd.read_csv(reference / "random-effects" / "osa" / "compositions.csv")
    expected = cases.query("case == 'bbrkc-trawl-2025' and likelihood == 'multinomial'")
    assert list(found["count"]) == list(expected["count"])
    # The reference's shares are printed to four decimals.
    np.testing.assert_allclose(found.cdf_at, expected.cdf_at, atol=0.005)


def test_the_command_is_seeded(cli, smbkc, tmp_path):
    crabstock.save_fit(smbkc, tmp_path / "a.crabfit")
    first, again, other = (
        json.loads(cli("diagnose", tmp_path / "a.crabfit", "osa", "--json", "--seed", seed)[1])
        for seed in (3, 3, 4)
    )
    assert first == again
    trawl = first["series"]["nmfs_trawl_sizes"]
    assert (trawl["n"], trawl["left_out"]) == (84, 42)
    assert trawl["sdnr"] != other["series"]["nmfs_trawl_sizes"]["sdnr"]


def test_a_fit_without_compositions_is_refused():
    with pytest.raises(MissingInformationError, match="needs the observations"):
        crabstock.diagnose(crabstock.assess("bbrkc"), "osa")
