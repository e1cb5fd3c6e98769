"""Every kind of stock gets a report."""

import json

import attrs
import numpy as np
import pytest

import crabstock
from crabstock.assessment.without_data import without_observations
from crabstock.definition.loading import with_overrides
from crabstock.report import style
from crabstock.workflow import run_stock
from support.report_tools import Page, draw_without_pixels, table

# The groups of crab, and GMACS's Bmsy.
FOLDERS = {
    "smbkc-2024": (0, 2934.66),
    "smbkc-2024-v32": (0, 2934.66),
    "aigkc-east": (1, 6904.2),
    "aigkc-west": (1, 4493.6),
    "nsrkc": (2, 4296.8),
    "bbrkc-2025": (2, 18524.4),
    "bbrkc-2024": (4, 18816.1),
    "snow": (4, 157.817),
    "tanner": (4, 33.4375),
}


@pytest.fixture(autouse=True)
def _quick_figures(monkeypatch):
    monkeypatch.setattr(style, "render", draw_without_pixels)


@pytest.fixture
def alone(smbkc):
    """St Matthew with no scenario to fit, no regime analysis and no projection."""
    without = {"compare_with": (), "regimes": type(smbkc.stock.regimes)(), "projections": {}}
    return attrs.evolve(smbkc, stock=attrs.evolve(smbkc.stock, **without))


def changed(assessment, **overrides):
    return attrs.evolve(assessment, stock=with_overrides(assessment.stock, overrides))


def saved(assessment, folder):
    crabstock.save_fit(assessment, folder / "a.crabfit")
    return folder / "a.crabfit"


def figures(folder):
    return {path.stem for path in (folder / "figures").iterdir()}


def at_estimates(reference, name):
    folder = reference / "gmacs" / name
    return crabstock.assess(folder, at=folder / "gmacs.par")


@pytest.mark.parametrize("name", FOLDERS)
def test_a_gmacs_folder(name, reference, tmp_path):
    assessment, (groups, bmsy) = at_estimates(reference, name), FOLDERS[name]
    results = run_stock(assessment, out=tmp_path)
    assert table(tmp_path, "ofl-basis").filter(regex="^Bmsy").iloc[0, 0] == pytest.approx(
        bmsy, rel=0.001
    )
    assert not [warning for warning in results.summary["warnings"] if "is left out" in warning]
    assert "million lb" not in Page(tmp_path).text
    totals = table(tmp_path, "numbers-and-mmb").filter(like="ales")
    assert len(totals.columns) == groups
    for group, total in totals.items():
        by_size = table(tmp_path, f"numbers-{group.lower().replace(' ', '-')}")
        np.testing.assert_allclose(by_size.sum(axis=1), total.dropna())
    sizes = assessment.stock.model.compositions
    assert {f"composition-residuals-{series}" for series in sizes} <= figures(tmp_path)


@pytest.mark.parametrize("name", ["nsrkc", "tanner"])
def test_the_saved_fit_of_many_fleets_gives_the_same_advice(name, reference, tmp_path):
    assessment = at_estimates(reference, name)
    again = crabstock.assess(saved(assessment, tmp_path))
    assert again.history.axes.fleets == assessment.history.axes.fleets
    assert crabstock.advise(again).ofl == pytest.approx(crabstock.advise(assessment).ofl)


def test_a_fit_without_its_observations(alone, tmp_path):
    results = run_stock(saved(without_observations(alone), tmp_path), out=tmp_path)
    assert "saved without its observations" in Page(tmp_path).text
    assert {"mmb", "selectivity", "dynamic-b0", "control-rule"} <= figures(tmp_path)
    assert not {"index-fits", "data-extent"} & figures(tmp_path)
    assert results.advice.ofl == pytest.approx(43.74, rel=0.003)


@pytest.mark.slow
def test_a_fit_without_a_covariance_says_what_it_lacks(smbkc, tmp_path):
    fit = attrs.evolve(smbkc.fit, covariance=None)
    series = attrs.evolve(smbkc.series, log_covariance=None)
    stock = attrs.evolve(smbkc.stock, compare_with=("19.0a",), projections={})
    bare = attrs.evolve(smbkc, stock=stock, fit=fit, series=series)
    run_stock(bare, out=tmp_path)
    assert "There are no standard errors" in Page(tmp_path).text
    assert "CV of MMB" not in table(tmp_path, "numbers-and-mmb")
    (warning,) = [text for text in Page(tmp_path).texts if text.startswith("Mean recruitment:")]
    assert "no average by variance, covariance, process-error" in warning
    results = run_stock(changed(bare, advice={"rule": {"p_star": 0.4}}), out=tmp_path)
    assert results.summary["advice"] is None
    assert Page(tmp_path).text.count("'advice' is left out: an ABC by p_star") == 1
    assert not (tmp_path / "tables" / "advice.csv").exists()


def test_a_model_with_no_advice(alone, tmp_path):
    results = run_stock(
        attrs.evolve(alone, stock=attrs.evolve(alone.stock, advice=None)), out=tmp_path
    )
    assert results.summary["advice"] is None
    assert "OFL" not in Page(tmp_path).text
    assert np.isnan(table(tmp_path, "numbers-and-mmb").loc[2019, "MMB (t)"])


def test_a_model_in_tier_5(alone, tmp_path):
    run_stock(changed(alone, advice={"rule": {"name": "tier5"}}), out=tmp_path)
    ofl = table(tmp_path, "specifications").loc[2019, "OFL (t)"]
    assert ofl == pytest.approx(alone.history.catch.dead.sum() / 41)
    assert "Whether the stock is overfished is not determined" in Page(tmp_path).text
    assert "overfished in" not in Page(tmp_path).text
    assert "control-rule" not in figures(tmp_path)


def test_catches_alone_in_tier_5(tmp_path):
    (tmp_path / "past.csv").write_text("year,total_catch,ofl\n2001,10,\n2002,30,25\n")
    (tmp_path / "stock.toml").write_text(
        'format = 1\nname = "simulated"\nunits.weight = "t"\n'
        'advice = { rule = "tier5", history = "past.csv" }\n'
    )
    out = run_stock(tmp_path, out=tmp_path / "out").folder
    assert "For 2003, under Tier 5, the OFL is 20.00 t" in Page(out).text
    assert "Overfishing occurred in 2002" in Page(out).text


def test_a_stock_that_is_a_table_of_estimates(tmp_path):
    run_stock("tanner", out=tmp_path)
    found = table(tmp_path, "mmb-and-recruits").dropna()
    ratio = found["MMB (million lb)"] / found["MMB (1000 t)"]
    np.testing.assert_allclose(ratio, 2.20462, rtol=1e-5)
    assert not (tmp_path / "fit.crabfit").exists()


def test_a_bare_table(tmp_path):
    rows = [f"{1990 + i},{100 + 7 * (i % 5)},{50 + 11 * (i % 3)}" for i in range(20)]
    (tmp_path / "simulated.csv").write_text("\n".join(["year,mmb,recruits", *rows]))
    results = run_stock(tmp_path / "simulated.csv", out=tmp_path / "out")
    assert {"mmb", "recruitment"} <= figures(results.folder)
    assert table(results.folder, "mmb-and-recruits").MMB[1991] == 107


def test_a_scenario_that_did_not_converge_is_marked(alone, tmp_path, monkeypatch):
    failed = attrs.evolve(alone.fit, max_gradient=3.0)
    monkeypatch.setattr(
        "crabstock.analyses.scenarios.assessing.assess",
        lambda stock, **_: attrs.evolve(alone, stock=stock, fit=failed),
    )
    results = run_stock(changed(alone, compare_with=["19.1"]), out=tmp_path)
    assert "Scenario 19.1 did not converge" in results.summary["warnings"][-1]
    assert "Scenario 19.1 (not converged)" in table(tmp_path, "management-measures")


def test_an_interrupted_run_leaves_the_earlier_output_whole(alone, tmp_path, monkeypatch):
    def files():
        return {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    def interrupt(*_):
        raise KeyboardInterrupt

    run_stock(alone, out=tmp_path)
    before = files()
    monkeypatch.setattr("crabstock.workflow.save_fit", interrupt)
    with pytest.raises(KeyboardInterrupt):
        run_stock(changed(alone, title="Another"), out=tmp_path)
    assert files() == before


def test_the_command_prints_summary_json_and_names_the_folder(alone, cli, tmp_path, monkeypatch):
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    status, out, err = cli("run", saved(alone, tmp_path), "--json", "--set", "name=../a b")
    written = tmp_path / "here" / "a-b-19.0-results" / "summary.json"
    assert status == 0
    assert json.loads(out) == json.loads(written.read_text("utf-8"))
    assert json.loads(out)["options"]["set.name"] == "../a b"
    assert "Warning: Directed pot fishery selectivity of 105-119 mm crab, 2009-2018, is at" in err


def test_a_fit_that_did_not_converge_is_written_and_exits_3(alone, cli, tmp_path):
    failed = attrs.evolve(alone, fit=attrs.evolve(alone.fit, max_gradient=3.0))
    status, _, err = cli("run", saved(failed, tmp_path), "--out", tmp_path / "out")
    assert status == 3
    assert "did not converge" in err
    text = Page(tmp_path / "out").text
    assert text.index("do not use these numbers") < text.index("the OFL is")


@pytest.mark.slow
def test_at_evaluates_and_fits_no_scenario(smbkc, cli, tmp_path):
    short = [f"--set=posterior.{key}" for key in ("draws=16", "chains=2", "warmup=20")]
    status, out, err = cli(
        "run", "smbkc", "--at", saved(smbkc, tmp_path), *short, "--out", tmp_path, "--json"
    )
    assert status == 0
    assert list(json.loads(out)["scenarios"]) == ["19.0a"]
    assert "Scenario 19.1 is left out" in err


def test_a_folder_that_cannot_be_made_is_refused_before_the_fit(cli, tmp_path):
    (tmp_path / "taken").write_text("")
    status, _, err = cli("run", "smbkc", "--out", tmp_path / "taken")
    assert status == 2
    assert err.startswith(f"Error: {tmp_path / 'taken'}")
