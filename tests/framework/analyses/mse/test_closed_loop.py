"""The operating model, the procedures and the measures of an evaluation."""

from typing import ClassVar

import attrs
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import crabstock
from crabstock.analyses.mse.closed_loop import Loop
from crabstock.analyses.mse.performance import ratio_of
from crabstock.analyses.mse.setting_up import Prepared
from crabstock.api.estimation import ModelEstimate
from crabstock_plugins.regime_detector.breakpoint import Breakpoint

PROJECTED = ("mmb", "recruits", "f", "retained", "dead", "bycatch", "ofl", "abc", "tac", "bound")
CLOSED = {"rule": {"name": "constant-f", "f": 0}}


def runs_of(evaluation):
    return evaluation.performances[0].runs


@pytest.mark.parametrize(
    ("stock", "projection", "procedure"),
    [
        ("smbkc", "full-period", {"rule": "alaska-smbkc"}),
        ("smbkc", "ricker", {"rule": {"name": "constant-f", "f": 0.75, "times": "f_ofl"}}),
        ("smbkc", "recent-regime", {"tier": "tier4", "bmsy_years": "1996-2018"}),
        ("bbrkc", "state-rule", {"rule": "alaska-bbrkc"}),
    ],
)
def test_perfect_gives_the_numbers_of_project(stock, projection, procedure, smbkc, evaluate):
    assessment = smbkc if stock == "smbkc" else crabstock.assess(stock)
    truth = {"projection": projection, "start": "normal"}
    evaluation = evaluate(procedure, truth, assessment, replicates=12, years=9, seed=5)
    rule = procedure.get("rule", procedure.get("tier"))
    options = {"start": "normal", "draws": 12, "replicates": 1, "years": 9, "seed": 5}
    projected = crabstock.project(assessment, projection, rule=rule, **options)
    for key in PROJECTED:
        np.testing.assert_allclose(runs_of(evaluation)[key], getattr(projected, key), rtol=1e-9)
    measures = evaluation.performances[0].measures
    assert measures["years_to_rebuild"].value == pytest.approx(projected.years_to_rebuild)
    assert measures["p_overfishing"].value == measures["mmb_error"].value == 0


def test_an_estimate_without_error_sets_the_catches_of_perfect(evaluate):
    rule = {"rule": {"name": "constant-f", "f": 0.3}}
    exact = runs_of(evaluate(rule))
    as_catch = runs_of(evaluate(rule | {"estimator": {"name": "error", "cv": 0}}))
    np.testing.assert_allclose(as_catch["mmb"], exact["mmb"], rtol=1e-8)


def test_overestimating_the_stock_overfishes_it(evaluate):
    def performance(bias):
        estimator = {"name": "error", "cv": 0, "bias": bias}
        return evaluate({"estimator": estimator}).performances[0].measures

    assert performance(1.5)["p_overfishing"].value == 1
    assert performance(1.5)["mmb_error"].value == pytest.approx(0.5)
    assert performance(1.1)["p_overfishing"].value == 0  # within the buffer


def test_the_error_has_its_cv_and_autocorrelation(evaluate):
    estimator = {"name": "error", "cv": 0.3, "autocorrelation": 0.6}
    runs = runs_of(
        evaluate({"estimator": estimator, **CLOSED}, replicates=1500, keep=1500, years=4)
    )
    ratio = runs["estimated_mmb"] / runs["assessed_mmb"]
    assert ratio.mean() == pytest.approx(1, abs=0.02)
    assert ratio.std(axis=0) == pytest.approx(0.3, abs=0.025)
    assert np.corrcoef(np.log(ratio[:, 1:3].T))[0, 1] == pytest.approx(0.6, abs=0.05)


@pytest.mark.parametrize("estimator", ["perfect", "error", "survey", "refit"])
def test_another_future_changes_no_earlier_estimate(estimator, evaluate):
    future = {
        "shifts": [{"start": 2028, "multiplier": 0.2}],
        "die_offs": [{"start": 2028, "multiplier": 6}],
        "drifts": [{"start": 2029, "series": "survey_biomass", "rate": 0.2}],
        "data": {"missed_surveys": {"survey": [2030]}},
    }
    procedure = {"estimator": estimator, "bmsy_years": "all"}
    usual, other = (runs_of(evaluate(procedure, t, replicates=2)) for t in ({}, future))
    for key in ("estimated_mmb", "estimated_bmsy", "ofl"):
        assert (usual[key][:, :4] == other[key][:, :4]).all()
    assert (usual["ofl"][:, 4] != other["ofl"][:, 4]).all()


def test_a_lasting_shift_moves_the_true_bmsy_and_a_passing_one_does_not(evaluate):
    shifts = [{"start": 2026, "end": 2027, "multiplier": 3}, {"start": 2029, "multiplier": 0.5}]
    usual, shifted = (runs_of(evaluate({}, truth)) for truth in ({}, {"shifts": shifts}))
    assert (shifted["recruits"] / usual["recruits"])[1] == pytest.approx([1, 3, 3, 1, 0.5, 0.5])
    assert (shifted["bmsy"] / usual["bmsy"])[1] == pytest.approx([1, 1, 1, 1, 0.5, 0.5])
    assert (shifted["estimated_bmsy"] == usual["estimated_bmsy"]).all()


def test_a_die_off_multiplies_m(evaluate):
    die_off = {"die_offs": [{"start": 2025, "multiplier": 4}]}
    usual, died = (runs_of(evaluate(CLOSED, truth, years=1))["mmb"] for truth in ({}, die_off))
    assert died / usual == pytest.approx(np.exp(-3 * 0.2 * 0.62))  # 62% of M falls before mating
    die_off["die_offs"][0]["probability"] = 0.3
    some = runs_of(evaluate(CLOSED, die_off, years=1, replicates=1000, keep=1000))["mmb"]
    assert (some < usual[0] * 0.9).mean() == pytest.approx(0.3, abs=0.045)


def test_the_catch_misses_what_was_allowed_by_a_lognormal_error(evaluate):
    many = {"years": 1, "replicates": 1500, "keep": 1500}
    truths = ({}, {"catch_cv": 0.2, "catch_bias": 0.9})
    allowed, taken = (runs_of(evaluate({}, truth, **many))["retained"] for truth in truths)
    assert (taken / allowed).mean() == pytest.approx(0.9, abs=0.015)
    assert (taken / allowed).std() == pytest.approx(0.18, abs=0.015)


def test_limits_stay_between_assessments_and_a_window_moves(evaluate, simulated):
    runs = runs_of(evaluate({"every": 3, "bmsy_years": "last 10", "tier": "tier4"}))
    assert runs["assessed"][0].tolist() == [True, False, False] * 2
    assert (runs["ofl"][:, :3] == runs["ofl"][:, :1]).all()
    assert runs["bmsy_from"][0, ::3].tolist() == [2015, 2018]
    window = [*simulated.series.mmb[-7:], *runs["mmb"][0, :3]]
    assert runs["estimated_bmsy"][0, 3] == pytest.approx(np.mean(window))


def test_a_detector_finds_a_planted_shift_and_resets_bmsy(evaluate):
    truth = {"shifts": [{"start": 2025, "multiplier": 0.05}]}
    stars = {"name": "stars", "column": "recruits", "log": True, "p": 0.001, "prewhitening": "none"}
    procedure = {"detector": stars, "every": 15, "detect_every": 15}
    found = evaluate(procedure, truth, years=16, replicates=2).performances[0]
    assert found.runs["break_year"][:, 0].tolist() == [0, 0]
    assert found.runs["bmsy_from"][:, -1].tolist() == [2025, 2025]
    assert found.runs["estimated_bmsy"][:, -1] == pytest.approx(found.runs["bmsy"][:, -1], rel=0.4)
    assert found.measures["missed_breaks"].value == found.measures["false_breaks"].value == 0
    assert found.measures["p_below_first_msst"].value > found.measures["p_overfished"].value


def test_wrong_calls_are_counted_in_each_direction(evaluate, smbkc):
    def measures(true_years, assumed_years):
        truth, procedure = {"bmsy_years": true_years}, {"bmsy_years": assumed_years}
        return evaluate(procedure, truth, smbkc, years=1).performances[0].measures

    # MMB in 2018 is below half its mean of all years, and above half its mean since 1996.
    assert measures("1978-2018", "1996-2018")["missed_overfished"].value == 1
    assert np.isnan(measures("1978-2018", "1996-2018")["false_overfished"].value)
    assert measures("1996-2018", "1978-2018")["false_overfished"].value == 1


@attrs.frozen
class FailsIn2026:
    sees_truth: ClassVar[bool] = True

    def estimate(self, evidence):
        failed = (evidence.year == 2026) & (np.array(evidence.runs.numbers) == 1)
        return ModelEstimate(outlook=evidence.truth, failed=failed)


@pytest.mark.parametrize("rule", ["rollover", "close"])
def test_a_failed_assessment_is_counted_and_follows_its_rule(rule, evaluate):
    evaluation = evaluate({"on_failure": rule})
    procedure = attrs.evolve(evaluation.study.procedures["tried"], assessor=FailsIn2026())
    runs = Loop(Prepared(evaluation.study).simulators["truth"], procedure, range(3)).run()
    assert np.argwhere(runs["failed"]).tolist() == [[1, 1]]
    assert runs["ofl"][1, 1] == runs["ofl"][1, 0]
    assert (runs["f"][1] > 0).tolist() == [True, rule == "rollover", True, True, True, True]
    np.testing.assert_allclose(runs["mmb"][::2], runs_of(evaluation)["mmb"][::2], rtol=1e-9)


def test_measures_are_of_all_runs_though_few_are_kept(evaluate):
    procedure, many = {"estimator": "error"}, {"replicates": 600, "years": 3}
    whole, few = (evaluate(procedure, keep=k, **many).performances[0] for k in (600, 2))
    assert few.runs["mmb"].shape == (2, 3)
    by_run = whole.runs["retained"].mean(axis=1)
    assert few.measures["mean_catch"] == pytest.approx(
        (by_run.mean(), by_run.std(ddof=1) / 600**0.5)
    )


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.integers(0, 1000))
def test_the_error_of_a_ratio_is_near_its_jackknife(seed):
    rng = np.random.default_rng(seed)
    bottom = rng.integers(1, 30, 200)
    top = rng.binomial(bottom, rng.random(200))
    sums = np.array([top, bottom, top * top, bottom * bottom, top * bottom], float).sum(axis=1)
    without = (top.sum() - top) / (bottom.sum() - bottom)
    assert ratio_of(sums, 200).se == pytest.approx(without.std() * 199**0.5, rel=0.02)


def test_value_is_that_of_a_valued_projection(evaluate):
    bbrkc = crabstock.assess("bbrkc")
    rule = {"name": "constant-f", "f": 1, "times": "f_msy"}
    truth, size = {"projection": "acidification"}, {"years": 8}
    measures = evaluate({"rule": rule}, truth, bbrkc, **size).performances[0].measures
    projected = crabstock.project(
        bbrkc, "acidification", start="best-fit", draws=3, replicates=1, **size
    )
    profit = crabstock.value_projection(projected).totals()["discounted_profit"]["projected"]
    assert measures["discounted_profit"].value == pytest.approx(profit.mean())


def test_perfect_keeps_the_advices_reference_points_under_another_future(evaluate):
    future = {"mortality_years": "1980-1984"}
    bbrkc = crabstock.assess("bbrkc", {"projections.state-rule.future": future})
    evaluation = evaluate({}, {"projection": "state-rule"}, bbrkc, years=2)
    options = {"start": "best-fit", "draws": 3, "replicates": 1, "years": 2}
    projected = crabstock.project(bbrkc, "state-rule", rule="tier3", **options)
    np.testing.assert_allclose(runs_of(evaluation)["ofl"], projected.ofl, rtol=1e-9)


def test_a_tiers_own_buffer_and_years_are_followed(evaluate, simulated):
    advice = attrs.evolve(simulated.stock.advice, rule=crabstock.Method("tier3", {"p_star": 0.49}))
    by_p_star = attrs.evolve(simulated, stock=attrs.evolve(simulated.stock, advice=advice))
    tier = {"name": "tier4", "buffer": 0.5, "years": "last 20"}
    runs = runs_of(evaluate({"tier": tier}, {}, by_p_star, years=2))
    assert runs["abc"] == pytest.approx(runs["ofl"] / 2)
    assert runs["bmsy_from"][0].tolist() == [2005, 2006]


def test_runs_that_share_a_draw_are_not_counted_as_independent(evaluate):
    found = evaluate({}, {"start": "normal"}, replicates=3000, keep=3000, years=1).performances[0]
    by_draw = found.runs["retained"].reshape(1000, 3).mean(axis=1)
    assert found.measures["mean_catch"].se == pytest.approx(by_draw.std(ddof=1) / 1000**0.5)


def test_every_bootstrap_has_a_seed_of_its_own(evaluate, monkeypatch):
    seeds, detect = [], Breakpoint.detect
    monkeypatch.setattr(
        Breakpoint, "detect", lambda d, data: seeds.append(d.seed) or detect(d, data)
    )
    evaluate({"detector": "breakpoint"}, replicates=2, years=2)
    assert len(set(seeds)) == 4


def test_what_lies_outside_the_simulated_years_is_warned_of(evaluate):
    evaluation = evaluate({}, {"shifts": [{"start": 2205, "multiplier": 2}]}, years=2)
    assert "has for 2205 has no effect" in evaluation.warnings[0]
