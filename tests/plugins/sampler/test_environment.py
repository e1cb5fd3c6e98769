"""Covariates in the recruitment sampler, on St Matthew with simulated series."""

import attrs
import numpy as np
import pandas as pd
import pytest

from crabstock import InputError, Method, detect_regimes, load_stock
from crabstock.analyses.projection.projecting import projection_settings
from crabstock.analyses.regimes.covariates import with_covariate_table
from support.projection_tools import quickly

FITTED = {"name": "stock-recruit", "curve": "fitted", "covariates": {"x": 2}}


@pytest.fixture(scope="module")
def table(smbkc):
    """`x` is made to follow the productivity of two years before. It is known to 2018."""
    broods, rng = detect_regimes(smbkc, last_year=2011).observations, np.random.default_rng(1)
    x = np.append(broods.values - broods.values.mean(), np.zeros(5)) + rng.normal(0, 0.4, 39)
    frame = pd.DataFrame({"x": x, "z": x + rng.normal(0, 1, 39)}, index=range(1980, 2019))
    return frame.reindex(range(1980, 2040)).assign(warm=0.5).rename_axis("year")


@pytest.fixture(scope="module")
def stock(smbkc, table):
    return attrs.evolve(smbkc, stock=with_covariate_table(smbkc.stock, table))


@pytest.fixture(scope="module")
def model(stock):
    ranking = detect_regimes(stock, covariates={"x": 2}, last_year=2011).ranking
    return next(model for model in ranking if model.effects)


def projected(stock, draws=1, years=12, **options):
    sampler = Method("stock-recruit", {k: v for k, v in (FITTED | options).items() if k != "name"})
    return quickly(stock, sampler=sampler, draws=draws, years=years)


def test_recruits_follow_the_ranked_model_through_known_and_future_years(stock, table, model):
    future = {year: 0.1 * (year - 2020) for year in range(2019, 2026)}
    runs = projected(stock, sigma=0, future={"x": future})
    mmb = np.append(stock.series.mmb[-7:], runs.mmb[0, :5])  # the broods of 2012-2023
    x = np.append(table.x.loc[2014:2018], list(future.values()))
    curve, (effect,) = model.regimes[0], model.effects
    y = curve["alpha"].value - curve["beta"].value * mmb + effect.per_unit.value * (x - effect.mean)
    np.testing.assert_allclose(runs.recruits[0], mmb * np.exp(y), rtol=1e-6)


def test_the_noise_is_what_the_covariate_leaves(stock, model):
    logs = np.log(projected(stock, 1500, 2).recruits)
    assert logs[:, 0].std() == pytest.approx(model.errors["sigma"].value, rel=0.06)
    assert np.corrcoef(logs.T)[0, 1] == pytest.approx(model.errors["rho"].value, abs=0.07)
    without = detect_regimes(stock, last_year=2011).candidates[0]
    assert model.errors["sigma"].value < 0.8 * without.errors["sigma"].value


def test_drawn_effects_have_the_standard_error_and_last_for_a_run(stock, model):
    logs = np.log(projected(stock, 1500, 7, sigma=0, draw_effects=True, future={"x": 3}).recruits)
    (effect,) = model.effects
    assert logs[:, 5].std() == pytest.approx(effect.per_unit.se * (3 - effect.mean), rel=0.06)
    assert np.corrcoef(logs[:, 5], logs[:, 6])[0, 1] == pytest.approx(1)


def test_the_effects_of_correlated_covariates_are_drawn_opposed(stock):
    runs = projected(stock, years=2, covariates={"x": 2, "z": 2}, draw_effects=True)
    assert runs.setup.operating_model.recruitment.environment.correlation[0, 1] < -0.2


def test_a_future_may_be_a_number_or_another_series(stock):
    by_name, by_number = (projected(stock, future={"x": future}) for future in ("warm", 0.5))
    np.testing.assert_array_equal(by_name.recruits, by_number.recruits)
    assert "future.x is not used in 2014-2018" in " ".join(by_name.warnings)


def test_extrapolation_and_a_smooth_future_are_warned_of(stock):
    warnings = " ".join(projected(stock, years=20, future={"x": 9}).warnings)
    assert "x is extrapolated: in 2019-2033" in warnings
    assert "varies far less" in warnings
    assert " x " not in " ".join(projected(stock, years=5).warnings)


def test_missing_years_are_refused_before_any_fit(table):
    definition = with_covariate_table(load_stock("smbkc"), table)
    projection_settings(definition, None, {"sampler": FITTED, "years": 5})
    with pytest.raises(InputError, match=r"x has no value in 2019, .* the broods of 2017"):
        projection_settings(definition, None, {"sampler": FITTED, "years": 6})
    spread = FITTED | {"lag_shares": [0, 0, 0, 0, 0, 0.5, 0.5]}
    with pytest.raises(InputError, match="x has no value in 2019"):
        projection_settings(definition, None, {"sampler": spread, "years": 5})


def test_a_constant_future_does_not_fill_a_gap_in_the_past(smbkc, table):
    gapped = with_covariate_table(smbkc.stock, table.drop(index=2016))
    with pytest.raises(InputError, match="x has no value in 2016"):
        projection_settings(gapped, None, {"sampler": FITTED | {"future": {"x": 0}}})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"curve": "tuned"}, "fitted curve"),
        ({"covariates": {"x": [1, 2]}}, "several lags"),
        ({"covariates": {}, "future": {"x": 1}}, "need covariates"),
        ({"future": {"y": 1}}, "covariate in future"),
        ({"future": {"x": "cold"}}, "covariate 'cold'"),
        ({"future": {"x": {"soon": 1}}}, "Give a year"),
        ({"future": {"x": float("inf")}}, "x is inf in 2019"),
    ],
)
def test_bad_options_are_refused(stock, options, message):
    with pytest.raises(InputError, match=message):
        projected(stock, **options)
