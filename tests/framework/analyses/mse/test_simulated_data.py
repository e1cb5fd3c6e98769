"""The data that an evaluation simulates, and the assessments that are made of them."""

import attrs
import numpy as np
import pandas as pd
import pytest

import crabstock
from crabstock.analyses.mse import records, refitting

REFIT = {"estimator": "refit"}


def later(stock, table, first_year=2025):
    return [row for row in getattr(stock.model.data, table) if row.year >= first_year]


def assert_equals_a_plain_fit(evaluation, year, folder):
    crabstock.write_stock(evaluation.stock_of("tried", run=2, year=year), folder)
    plain, runs = crabstock.assess(folder), evaluation.performances[0].runs
    advice, when = crabstock.advise(plain), (1, evaluation.years.index(year))
    assert plain.fit.converged
    assert advice.year == year
    assert any("simulated" in warning for warning in plain.warnings)
    assert runs["estimated_mmb"][when] == pytest.approx(plain.series.mmb[-1], rel=1e-6)
    assert runs["estimated_bmsy"][when] == pytest.approx(advice.bmsy, rel=1e-6)
    assert runs["ofl"][when] == pytest.approx(advice.ofl, rel=1e-5)
    return plain


def test_a_refit_equals_a_plain_fit_through_closures_and_a_missed_survey(
    evaluate, simulated, tmp_path
):
    truth = {"data": {"missed_surveys": {"survey": [2028]}}}
    truth["shifts"] = [{"start": 2026, "end": 2026, "multiplier": 8}]
    # This Bmsy closes the fishery until that year class matures.
    tier = {"name": "tier3", "bmsy": 7 * float(simulated.series.mmb[-1])}
    evaluation = evaluate(REFIT | {"tier": tier}, truth, replicates=2)
    is_open = evaluation.performances[0].runs["f"][1, :-1] > 0
    assert 0 < is_open.sum() < len(is_open)
    stock = assert_equals_a_plain_fit(evaluation, 2030, tmp_path / "run").stock
    assert {row.year for row in later(stock, "catch")} == {*(2025 + np.flatnonzero(is_open))}
    assert [row.year for row in later(stock, "indices", 2026)] == [2026, 2027, 2029, 2030]


def test_st_matthews_refit_may_be_another_model_and_equals_its_plain_fit(evaluate, smbkc, tmp_path):
    estimator = {"name": "refit", "scenario": "19.2", "set": {"mortality.rate": 0.2}}
    procedure = {"estimator": estimator, "rule": "alaska-smbkc"}
    evaluation = evaluate(procedure, {"start": "normal"}, smbkc, replicates=2, years=10)
    plain = assert_equals_a_plain_fit(evaluation, 2026, tmp_path / "run")
    assert "adfg_pot_cpue.extra_cv" in plain.fit.estimated
    assert plain.fit.parameters["mortality.rate"].value == 0.2
    pots = [row.year for row in later(plain.stock, "indices", 2019) if row.fleet == "adfg_pot"]
    assert pots == [2020, 2022, 2024, 2026]


@pytest.mark.parametrize("folder", ["smbkc-2024", "nsrkc"])
def test_a_gmacs_models_refit_equals_its_plain_fit(folder, evaluate, reference, tmp_path):
    assessment = crabstock.assess(reference / "gmacs" / folder)
    evaluation = evaluate(REFIT, {}, assessment, replicates=2, years=4)
    assert_equals_a_plain_fit(evaluation, evaluation.years[-1], tmp_path / "run")


@pytest.mark.slow
def test_the_refit_goes_to_the_truth_as_the_errors_vanish(evaluate):
    errors = []
    for cv_scale in (1, 0.1, 0.01):
        runs = evaluate(REFIT, {"data": {"cv_scale": cv_scale}}).performances[0].runs
        assert not runs["failed"].any()
        errors.append(np.abs(runs["estimated_mmb"] / runs["assessed_mmb"] - 1)[:, 3:].mean())
    assert errors[2] < errors[1] / 3 < errors[0] / 9
    assert errors[2] < 0.002


def test_a_process_compiles_one_model_for_all_runs_years_and_procedures(simulated, monkeypatch):
    compiled, original = [], refitting.CompiledObjective
    monkeypatch.setattr(records, "_compiled", {})
    monkeypatch.setattr(
        refitting, "CompiledObjective", lambda *a, **k: compiled.append(1) or original(*a, **k)
    )
    crabstock.evaluate_procedures(
        simulated,
        batch=crabstock.Batch(workers=1, fresh=True),
        replicates=2,
        years=6,
        operating_models={name: {"start": name} for name in ("best-fit", "normal")},
        procedures={"yearly": REFIT, "seldom": REFIT | {"every": 3}},
    )
    assert len(compiled) == 1


def test_the_survey_estimator_gives_the_fallbacks_advice(evaluate):
    evaluation = evaluate({"estimator": "survey", "bmsy_years": "all"})
    stock = evaluation.stock_of("tried", run=3)
    years, biomass, cv = zip(
        *((r.year, r.index, r.cv) for r in stock.model.data.indices), strict=True
    )
    smoothed = crabstock.smooth(pd.DataFrame({"year": years, "biomass": biomass, "cv": cv}))
    biomass = smoothed.survey.biomass
    f_ofl = 0.2 * min((biomass[-1] / biomass.mean() - 0.1) / 0.9, 1)
    runs = evaluation.performances[0].runs
    assert runs["ofl"][2, -1] == pytest.approx(f_ofl * biomass[-1])
    assert runs["dead"][2, -1] == pytest.approx(0.8 * runs["ofl"][2, -1])


def test_noise_and_drift_act_on_the_same_random_numbers(evaluate):
    closed = {"estimator": "refit", "rule": {"name": "constant-f", "f": 0}}

    def indices(**truth):
        stock = evaluate(closed, truth, replicates=1).stock_of("tried")
        assert {row.cv for row in later(stock, "indices")} == {0.15}
        assert {round(row.sample_size, 9) for row in later(stock, "compositions")} == {200}
        return np.log([row.index for row in later(stock, "indices", 2026)])

    exact, usual, noisy = (indices(data={"noise": noise}) for noise in (0, 1, 2))
    assert noisy - exact == pytest.approx(2 * (usual - exact))
    assert 0.05 < (usual - exact).std() < 0.4
    drift = {"series": "survey_biomass", "rate": 0.1, "start": 2027, "end": 2028}
    assert indices(drifts=[drift]) - usual == pytest.approx([0, 0.1, 0.2, 0.2, 0.2])


def test_exact_data_are_those_of_the_true_stock(evaluate):
    evaluation = evaluate(REFIT, {"data": {"noise": 0}}, replicates=1)
    retained = [
        row.catch for row in later(evaluation.stock_of("tried"), "catch") if row.fate == "retained"
    ]
    assert retained == pytest.approx(evaluation.performances[0].runs["retained"][0, :-1])


def test_an_averager_is_given_the_covariance_of_the_plain_fit(evaluate):
    evaluation = evaluate(REFIT | {"averager": "covariance", "bmsy_years": "all"}, replicates=1)
    advice = crabstock.advise(crabstock.assess(evaluation.stock_of("tried")))
    assert evaluation.performances[0].runs["estimated_bmsy"][0, -1] == pytest.approx(
        advice.bmsy, rel=1e-3
    )


def test_the_first_survey_assessment_is_the_stocks_fallback(evaluate, smbkc):
    rule = {"name": "tier4", "years": "1996-2018", "buffer": 0.5}
    stock = crabstock.load_stock(smbkc.stock, {"fallback": {"first_year": 1996, "rule": rule}})
    listed = attrs.evolve(smbkc, stock=stock)
    advice = crabstock.analyse(listed, "fallback").advice
    runs = evaluate({"estimator": "survey"}, {}, listed, years=1).performances[0].runs
    found = [runs[key][0, 0] for key in ("ofl", "abc", "estimated_bmsy")]
    assert found == pytest.approx([advice.ofl, advice.abc, advice.bmsy])
