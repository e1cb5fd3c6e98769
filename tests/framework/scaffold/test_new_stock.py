import json
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest

import crabstock
from crabstock.plugins.registry import registry
from crabstock.report import page
from crabstock.scaffold import new_stock
from support import simulated_stock


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_it_runs_as_generated_and_recovers_the_truth_that_was_simulated(cli):
    assert "simulated" in cli("new", "stock", "Île crab")[1]
    status, out, _ = cli("run", "Île crab", "--out", "results", "--workers", 1, "--json")
    summary = json.loads(out)
    assert (status, summary["converged"]) == (0, True)
    assert any("simulated" in warning for warning in summary["warnings"])
    assert not any("left out" in warning for warning in summary["warnings"])
    assert "Île crab (simulated data)" in Path("results", page.PAGE).read_text(encoding="utf-8")
    series = crabstock.assess("results").series
    truth = pd.read_csv("Île crab/simulated-truth.csv")
    for name in ("mmb", "recruits"):
        misses = np.log(getattr(series, name) / truth[name]) / getattr(series, f"{name}_cv")
        assert np.abs(misses).max() < 3.5  # 60 normal errors pass this one time in 36


def test_at_the_true_parameters_the_model_gives_the_simulated_biomass():
    """The simulator shares no code with the model."""
    new_stock("mine")
    truth = pd.read_csv("mine/simulated-truth.csv", index_col="year")

    def yearly(values):
        logs = np.log(values)
        start = {str(year): value for year, value in (logs - logs.mean()).items()}
        return {"log_mean": {"start": logs.mean()}, "deviations": {"start": start}}

    first = {"log_recruits": np.log(simulated_stock.MEAN_RECRUITS)}
    true = {
        "recruitment": yearly(truth.recruits),
        "initial": {**first, "f": {"pot": simulated_stock.FIRST_F}},
        "fleets": {"pot": {"fishing": yearly(truth.f), "selectivity": {"size50": 120}}},
    }
    series = crabstock.assess("mine", true, optimise=False).series
    assert series.mmb == pytest.approx(truth.mmb.to_numpy(), abs=0.06)  # the table has 0.1 t


def test_the_tables_are_those_that_the_simulator_gives():
    for name, table in simulated_stock.tables().items():
        shipped = pd.read_csv(simulated_stock.TEMPLATE / f"simulated-{name}.csv")
        assert shipped.to_numpy().tolist() == table.to_numpy().tolist()


@pytest.mark.parametrize("bundled", ["smbkc", "bbrkc", "tanner", "tanner-2026"])
def test_a_copy_of_a_bundled_stock_differs_only_by_its_name(bundled):
    definition, *tables = new_stock("mine", bundled)
    home = registry().find("stock", bundled)
    original = (home / "stock.toml").read_text(encoding="utf-8").splitlines()
    lines = zip(definition.read_text(encoding="utf-8").splitlines(), original, strict=True)
    assert all(new == old.replace(bundled, "mine", 1) for new, old in lines if new != old)
    assert all(table.read_bytes() == (home / table.name).read_bytes() for table in tables)
    copy = crabstock.load_stock("mine")
    assert copy.name == "mine"
    assert attrs.evolve(copy, name=bundled) == crabstock.load_stock(bundled)


def test_a_copy_takes_the_files_of_scenarios_and_those_from_outside_its_folder():
    Path("old").mkdir()
    Path("old/series.csv").write_text("year,value\n2000,1\n")
    Path("series.csv").write_text("year,value\n2000,2\n")
    Path("old/stock.toml").write_text(
        f'format = 1\nname = "old"\nsource = "{"A long sentence. " * 30}x"\n'
        'estimates = "series.csv"  # this year\n[scenarios.before]\nestimates = "../series.csv"\n'
    )
    definition, *_ = new_stock("new", "old", out="deep/er")
    assert '"series.csv"  # this year' in definition.read_text()
    values = [crabstock.assess(f"deep/er{at}").series.extra["value"] for at in ("", "@before")]
    assert np.ravel(values).tolist() == [1, 2]


@pytest.mark.parametrize(
    ("columns", "years", "detectors"),
    [
        (["mmb", "recruits"], 30, ["breakpoint", "stars"]),
        (["value"], 30, ["breakpoint", "stars"]),
        (["recruits"], 30, ["stars"]),
        (["mmb", "recruits"], 6, []),
    ],
)
def test_a_table_gets_the_analyses_that_it_can_serve(columns, years, detectors):
    truth = pd.read_csv(simulated_stock.TEMPLATE / "simulated-truth.csv")
    truth.assign(value=truth.mmb)[["year", *columns]][:years].to_csv("my é'.csv", index=False)
    new_stock("mine", "my é'.csv")
    Path("my é'.csv").unlink()
    assessment = crabstock.assess("mine")
    assert list(assessment.stock.regimes.detectors) == detectors
    assert any("lag is 0" in note for note in assessment.warnings) == ("mmb" in columns)
    if len(detectors) < 2:  # the others take longer to draw
        assert crabstock.run_stock(assessment).report.is_file()


def test_a_saved_fit_gives_its_own_advice():
    saved = registry().find("stock", "bbrkc") / "fit.crabfit"
    new_stock("mine", saved)
    copied, original = (
        crabstock.advise(crabstock.assess(source), standard_errors=False)
        for source in ("mine", saved)
    )
    assert copied.ofl == original.ofl


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["smbkc"], "add --from smbkc"),
        (["a@b"], "cannot be used as a name"),
        ([".."], "cannot be used as a name"),
        (["a/b"], "is a path"),
        (["NUL.txt"], "Windows"),
        (["bad.csv"], "already exists"),
        (["mine", "--from", "smbck"], "Did you mean 'smbkc'"),
        (["mine", "--from", "smbkc@19.1"], "Use --from smbkc"),
        (["mine", "--from", "bad.csv"], "line 2"),
    ],
)
def test_a_bad_request_is_explained_and_writes_nothing(cli, tmp_path, arguments, message):
    Path("bad.csv").write_text("year,mmb\n2000,-1\n")
    status, out, error = cli("new", "stock", *arguments)
    assert (status, out) == (2, "")
    assert message in error
    assert [path.name for path in tmp_path.iterdir()] == ["bad.csv"]


def test_the_rule_of_a_model_may_name_a_period():
    new_stock("mine")
    named = {"regimes": {"periods": {"late": "2010-"}}, "advice": {"rule": {"period": "late"}}}
    copied, stated = (
        crabstock.advise(crabstock.assess("mine", changes, optimise=False))
        for changes in (named, {"advice": {"rule": {"years": "2010-2024"}}})
    )
    assert copied.bmsy == stated.bmsy
