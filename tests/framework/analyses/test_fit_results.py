"""The results that describe an assessment show themselves as the report does."""

import json
import pickle

import attrs
import pytest
from matplotlib.figure import Figure

import crabstock
from crabstock.analyses.advice import of_stock
from crabstock.analyses.fit import result as fit_result
from crabstock.definition.loading import with_overrides
from crabstock.errors import InputError

RESULTS = {
    "Assessment": lambda assessment: assessment,
    "Fit": lambda assessment: assessment.fit,
    "Advice": crabstock.advise,
    "Abundance": crabstock.abundance,
    "HistoricalRetrospective": lambda a: crabstock.historical_retrospective(a, {"2019": a}),
    "DynamicB0": crabstock.dynamic_b0,
    "PerRecruit": crabstock.per_recruit,
    "Residuals": crabstock.residuals_of,
    "SmoothedIndex": crabstock.smooth,
    "FitReport": lambda assessment: crabstock.analyse(assessment, "fit"),
    "ScenarioComparison": lambda assessment: crabstock.analyse(assessment, "scenarios"),
}


def changed(assessment, **overrides):
    return attrs.evolve(assessment, stock=with_overrides(assessment.stock, overrides))


@pytest.fixture(scope="module")
def assessment(smbkc):
    """St Matthew beside only the scenario that shares its fit."""
    return changed(smbkc, compare_with=["19.0a"])


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_shows_itself(name, assessment):
    result = RESULTS[name](assessment)
    assert repr(result).startswith(f"<{name}: ")
    assert len(repr(result)) < 250
    assert set(assessment.warnings) <= set(result.warnings)
    assert len(result.table())
    assert len(result.summary())
    axes = Figure().subplots()
    assert result.plot(axes) is axes.figure
    assert axes.has_data()
    page = result._repr_html_()
    assert "<table" in page
    assert "<img" in page


def test_an_assessment_has_the_reports_figures_with_mmb_first(assessment):
    figures = list(assessment.figures())
    assert figures[0] == "mmb"
    assert {"selectivity", "index-fits", "per-recruit", "control-rule"} <= set(figures)


def test_a_status_is_given_with_its_crab_year(assessment):
    advice = crabstock.advise(assessment)
    assert advice.headline().startswith("For 2019/20, under Tier 4b")
    assert "was overfished in 2018/19" in advice.headline()
    assert "MMB in 2018/19 (t)" in advice._repr_html_()
    assert advice.table().Quantity[0] == "MMB in 2018 (t)"


def test_a_bound_is_described_and_named_in_a_saved_fit_too(assessment, tmp_path):
    crabstock.save_fit(assessment, tmp_path / "a.crabfit")
    for fit in (assessment.fit, crabstock.load_fit(tmp_path / "a.crabfit").fit):
        assert fit.warnings[-1].startswith(
            "Directed pot fishery selectivity of 105-119 mm crab, 2009-2018, is at its upper "
            "bound of 1 (pot.selectivity.2009-2018.values.2)."
        )


def test_each_scenario_is_advised_on_once(assessment, monkeypatch):
    advised = []

    def advise(assessment):
        advised.append(assessment.stock.scenario)
        return crabstock.advise(assessment, standard_errors=False)

    monkeypatch.setattr(of_stock, "advise", advise)
    fresh = attrs.evolve(assessment)
    results = {n: crabstock.analyse(fresh, n) for n in ("fit", "advice", "scenarios", "record")}
    assert advised == ["19.0", "19.0a"]
    assert results["advice"].alternatives == (results["scenarios"].scenarios[1].advice,)


def test_a_changed_copy_has_its_own_advice(assessment):
    before = crabstock.analyse(assessment, "advice")
    after = crabstock.analyse(changed(assessment, advice={"rule": {"buffer": 0.5}}), "advice")
    assert (before.abc, after.abc) == pytest.approx((0.8 * before.ofl, 0.5 * before.ofl))


def test_a_part_that_fails_leaves_the_other_chapters(assessment, monkeypatch):
    def fail(_):
        raise InputError("it failed", "Mend it")

    monkeypatch.setattr(fit_result, "dynamic_b0", fail)
    report = crabstock.analyse(attrs.evolve(assessment), "fit")
    assert report.warnings[-1].startswith("Dynamic B0 is left out: it failed")
    assert {"mmb", "index-fits"} <= set(report.figures())
    assert "dynamic-b0" not in report.figures()


def test_advice_can_be_sent_to_another_process(assessment):
    advice = crabstock.analyse(assessment, "advice")
    assert pickle.loads(pickle.dumps(advice)).summary()["ofl"] == advice.ofl


def test_the_command_advice(cli):
    status, out, _ = cli("advice", "bbrkc")
    assert status == 0
    assert "The stock was not overfished in 2024/25" in out
    summary = json.loads(cli("advice", "bbrkc", "--set", "advice.rule.buffer=0.5", "--json")[1])
    assert summary["abc"] == pytest.approx(0.5 * 5851.8, rel=1e-4)
    status, _, err = cli("advice", "tanner")
    assert status == 2
    assert "no harvest control rule" in err
