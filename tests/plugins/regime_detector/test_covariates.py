"""Covariates in the stock-recruit regression. Every covariate here is simulated or arithmetic."""

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from crabstock import InputError, detect_regimes
from crabstock.analyses.regimes.detecting import regime_data
from support.regime_series import FORMS, pairs, plain_nll, simulated, tanner

WAVE = {year: np.sin(year) for year in range(1950, 2020)}
TANNER = {"first_year": 1961, "last_year": 2007}


def planted(seed, effect=0.0, step=0.0):
    """Thirty broods from 1980, on which `x` acts two years later, and `z` not at all."""
    years, mmb, recruits = simulated(seed, step)
    x, z = np.random.default_rng([seed, 1]).normal(size=(2, 40))
    covariates = {"x": dict(enumerate(x, 1975)), "z": dict(enumerate(z, 1975))}
    data = pairs(years, mmb, recruits * np.exp(effect * x[7:37]), 0.1)
    return attrs.evolve(data, covariates=covariates)


def on_tanner(wave=WAVE):
    data = regime_data(tanner())
    return attrs.evolve(data, covariates={**data.covariates, "wave": wave})


def model_named(detection, label):
    return next(model for model in detection.ranking if model.label == label)


def test_two_effects_across_a_gap_agree_with_r():
    """R's arima(y, c(1, 0, 0), xreg = cbind(mmb, wave, f_ratio), method = "ML"), NA in 1980-81."""
    data = on_tanner({year: value for year, value in WAVE.items() if year not in (1982, 1983)})
    options = {"covariates": {"wave": 2, "f_ratio": -4}, "combinations": [["wave", "f_ratio"]]}
    detection = detect_regimes(data, observation_error=False, **options, **TANNER)
    model = model_named(detection, "wave at lag 2 + f_ratio at lag -4")
    assert -model.nll - 45 / 2 * np.log(2 * np.pi) == pytest.approx(-51.6305209196, abs=1e-7)
    assert model.aicc == pytest.approx(2 * model.nll + 12 + 2 * 6 * 7 / (45 - 7))
    sizes = [effect.per_unit for effect in model.effects]
    assert [size.value for size in sizes] == pytest.approx([0.37319903, 0.10352204], abs=1e-4)
    assert [size.se for size in sizes] == pytest.approx([0.182814, 0.237503], rel=1e-3)
    errors = [model.errors[name].value for name in ("sigma", "rho")]
    assert errors == pytest.approx([1.08180932, 0.71963768], abs=1e-4)


def test_a_curved_form_with_a_full_covariance_agrees_with_scipy():
    rng, years = np.random.default_rng(4), np.arange(1980, 2020)
    mmb, x = rng.uniform(2, 100, 40), rng.normal(size=40)
    recruits = 20 * mmb / (1 + 0.1 * mmb) * np.exp(0.4 * x + rng.normal(0, 0.25, 40))
    known = 0.01 * 0.5 ** np.abs(np.subtract.outer(years, years))
    data = pairs(years, mmb, recruits)
    series = attrs.evolve(data.series, log_covariance=np.kron([[0, 0], [0, 1]], known))
    values = {year: value for year, value in zip(years, x, strict=True) if year != 1990}
    data = attrs.evolve(data, series=series, covariates={"x": values})
    model = detect_regimes(data, form="beverton-holt", covariates={"x": 0}).ranking[0]
    kept = years != 1990

    def nll(p):
        left = np.log(recruits / mmb) - p[0] + np.log1p(np.exp(p[1]) * mmb) - p[2] * x
        errors = (known[np.ix_(kept, kept)], np.exp(p[3]), np.tanh(p[4]))
        return plain_nll(left[kept], years[kept], *errors)

    best = minimize(nll, [3, -2, 0, -1, 0])
    assert model.nll == pytest.approx(best.fun, abs=1e-6)
    assert model.effects[0].per_unit.value == pytest.approx(best.x[2], abs=1e-4)


@pytest.mark.parametrize("form", FORMS)
def test_a_planted_effect_beats_the_breaks_at_its_lag(form):
    options = {"form": form, "min_length": 14}  # few break years keep the curved forms quick
    detection = detect_regimes(planted(1, 0.6), covariates={"x": [1, 2, 3], "z": 2}, **options)
    best = detection.ranking[0]
    assert (best.label, best.tried) == ("x at lag 2", 3)
    same_noise = detect_regimes(planted(1), covariates={"x": 2}, **options)
    by_chance = model_named(same_noise, "x at lag 2").effects[0].per_unit.value
    assert best.effects[0].per_unit.value - by_chance == pytest.approx(0.6, abs=1e-3)
    assert detection.weights_by_kind["break"] < 0.01


def test_recovery_and_false_choices_in_simulated_series():
    def rankings(**truth):
        data = (planted(seed, **truth) for seed in range(20))
        return [detect_regimes(series, covariates={"x": 2}).ranking for series in data]

    winners = [ranking[0] for ranking in rankings(effect=0.5)]
    assert {model.kind for model in winners} == {"covariate"}
    sizes, se = np.array([attrs.astuple(model.effects[0].per_unit) for model in winners]).T
    assert sizes.mean() == pytest.approx(0.5, abs=0.035)  # nearly three standard errors
    assert np.mean(np.abs(sizes - 0.5) < 1.96 * se) >= 0.8
    assert np.mean([ranking[0].kind == "no effect" for ranking in rankings()]) >= 0.6
    assert np.mean([ranking[0].kind == "break" for ranking in rankings(step=2)]) >= 0.9


def test_the_breaks_share_one_weight_and_are_otherwise_as_without_covariates():
    plain = detect_regimes(on_tanner(), **TANNER)
    detection = detect_regimes(on_tanner(), covariates={"wave": 0}, **TANNER)
    assert detection.table("candidates").equals(plain.table())
    assert detection.breaks == plain.breaks
    none, *breaks = plain.candidates
    weights = detection.weights_by_kind
    assert sum(weights.values()) == pytest.approx(1)
    mean_weight = np.mean([model.weight for model in breaks])
    assert weights["break"] / weights["no effect"] == pytest.approx(mean_weight / none.weight)
    assert not {"ranking", "effects", "best_model"} & set(plain.summary())


def test_every_model_loses_the_years_that_one_covariate_lacks():
    data = on_tanner({year: value for year, value in WAVE.items() if year >= 1979})
    detection = detect_regimes(data, covariates={"wave": 2, "f_ratio": 0}, **TANNER)
    shorter = detect_regimes(data, first_year=1977, last_year=2007)
    assert detection.table("candidates").equals(shorter.table())
    alone = detect_regimes(data, covariates={"f_ratio": 0}, first_year=1977, last_year=2007)
    label = "f_ratio at lag 0"
    assert model_named(detection, label).aicc == model_named(alone, label).aicc
    assert detection.warnings[0] == (
        "the fit leaves out 16 of the 47 brood years (1961-1976), because wave has no "
        "value in 1963-1978"
    )


@settings(max_examples=5, deadline=None, derandomize=True)
@given(st.sampled_from([-1e6, -1, 1e-6, 40]), st.floats(-1e3, 1e3), st.integers(-5, 5))
def test_units_and_year_labels_of_a_covariate_change_nothing(scale, origin, shift):
    data = planted(2, 0.3)
    moved = {year + shift: scale * (x + origin) for year, x in data.covariates["x"].items()}
    before = detect_regimes(data, covariates={"x": 2}).ranking[0]
    other = attrs.evolve(data, covariates={"x": moved})
    after = detect_regimes(other, covariates={"x": 2 + shift}).ranking[0]
    assert after.weight == pytest.approx(before.weight, abs=1e-6)
    wanted = before.effects[0].per_unit.value
    assert scale * after.effects[0].per_unit.value == pytest.approx(wanted, rel=1e-5)


def test_a_logarithm_is_taken_before_the_fit():
    data = planted(2, 0.3)
    raised = attrs.evolve(
        data, covariates={"x": {year: np.exp(x) for year, x in data.covariates["x"].items()}}
    )
    logged = detect_regimes(raised, covariates={"x": {"lag": 2, "log": True}}).ranking[0]
    assert logged.label == "ln(x) at lag 2"
    assert logged.nll == pytest.approx(detect_regimes(data, covariates={"x": 2}).ranking[0].nll)


def test_an_effect_keeps_its_standard_error_when_the_curve_is_flat():
    detection = detect_regimes(on_tanner(), form="beverton-holt", covariates={"wave": 0}, **TANNER)
    model = model_named(detection, "wave at lag 0")
    assert "flat likelihood in regime 1" in model.flags
    assert 0 < model.effects[0].per_sd.se < 1


def test_a_copy_of_a_covariate_is_flagged():
    data = planted(1, 0.6)
    data = attrs.evolve(data, covariates={"x": data.covariates["x"], "y": data.covariates["x"]})
    detection = detect_regimes(data, covariates={"x": 2, "y": 2}, combinations=[["x", "y"]])
    flags = "; ".join(model_named(detection, "x at lag 2 + y at lag 2").flags)
    assert "the effect of y at lag 2 is undetermined" in flags
    assert "r = 1.00" in flags


def test_a_covariate_from_after_recruitment_is_warned_of():
    detection = detect_regimes(on_tanner(), covariates={"wave": 7}, **TANNER)
    assert "comes after the brood has recruited" in detection.warnings[0]


def test_a_plain_series_takes_a_data_frame_and_has_its_figures():
    x = np.random.default_rng(1).normal(size=30)
    frame = pd.DataFrame({"Year": range(1980, 2010), "X": x})
    series = dict(enumerate(2 * x + np.random.default_rng(2).normal(0, 0.2, 30), 1980))
    detection = detect_regimes(series, covariate_table=frame)
    assert detection.table().model[0] == "x at lag 0"
    assert "The best model has x at lag 0" in repr(detection)
    assert len(detection.figure_data("regimes-effects")) >= 30
    assert len(detection.figure_data()) >= 4 * 30


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"covariates": {"y": 0}}, "covariate 'y'"),
        ({"covariates": {"x": 30}}, "only 5 of the 30 brood years have every covariate"),
        ({"covariates": {"x": {"log": True}}}, "a logarithm needs a value above 0"),
        ({"covariates": {"x": 1.5}}, "whole number"),
        ({"covariates": {"x": [1, 1]}}, "a lag is repeated"),
        ({"covariates": {"x": []}}, "empty"),
        ({"covariates": {"flat": 0}}, "the same in every year"),
        ({"covariates": {"x": 0}, "combinations": [["x", "z"]]}, "List it in covariates"),
        ({"covariates": {"x": 0, "z": 0}, "combinations": ["x", "z"]}, "two or more"),
        ({"covariates": {"x": 0, "z": 0}, "combinations": [["x", "z"], ["z", "x"]]}, "repeated"),
        ({"covariates": {"x": list(range(1001))}}, "the limit is 1,000"),
    ],
)
def test_bad_options_are_refused(options, message):
    data = planted(1)
    flat = dict.fromkeys(range(1975, 2015), 3.0)
    with pytest.raises(InputError, match=message):
        detect_regimes(attrs.evolve(data, covariates={**data.covariates, "flat": flat}), **options)
