"""`crabstock mse`: what it refuses, what it writes, and where it runs."""

import json
import subprocess
import sys
from contextlib import closing

import pandas as pd
import pytest

import crabstock
from support.batch_jobs import wait_until
from support.dask_cluster import Cluster

SMALL = {
    "replicates": 4,
    "years": 6,
    "operating_models": {"base": {"start": "normal", "catch_cv": 0.1}},
    "procedures": {name: {"estimator": name} for name in ("error", "survey", "refit")},
}


@pytest.mark.parametrize(
    ("stock", "setting", "message"),
    [
        ("smbkc", "procedures.stars.estimator=refitt", "Did you mean 'refit'"),
        ("smbkc", "procedures.stars.estimator.scenario=19.9", "19.9"),
        ("smbkc", "replicates=1000000", "the limit is 100,000"),
        ("smbkc", "replicates=50000", "simulated assessments"),
        ("smbkc", "years=600", "years in the model"),
        ("smbkc", "years=0", "must be 1 or more"),
        ("smbkc", "replicas=3", "Did you mean 'replicates'"),
        ("smbkc", "procedures.stars.detector=starz", "Did you mean 'stars'"),
        ("smbkc", "procedures.stars.significance=0.05", "no bootstrap of 0"),
        ("smbkc", "procedures.stars.averager=variance", "does not average recruitment"),
        ("smbkc", "procedures.stars.tier=alaska-smbkc", "Give it as the rule"),
        ("smbkc", "procedures.stars.rule=tier3", "Give it as the tier"),
        ("smbkc", "procedures.stars.bmsy_years=1950-2000", "Start them within"),
        ("smbkc", 'procedures.x={estimator="survey", rule="alaska-smbkc"}', "numbers at size"),
        ("smbkc", "procedures.stars.estimator=survey", 'column = "mmb"'),
        ("smbkc", 'procedures.x.estimator={name="survey", series="adfg_pot_cpue"}', "of biomass"),
        ("smbkc", "operating_models.shift.shifts=[{start=2000, multiplier=2}]", "after 2018"),
        ("smbkc", "operating_models.shift.data.survey_every.pot=2", "survey fleet"),
        ("smbkc", "operating_models.shift.projection=none", "projection 'none'"),
        ("bbrkc", "procedures.abc.estimator=refit", "needs the stock's observations"),
        ("bbrkc", "procedures.abc.estimator=survey", "needs the stock's observations"),
        ("bbrkc", "procedures.abc.rule=tier3", "Give it as the tier"),
        ("bbrkc", "operating_models.no-effect.past_break=3000", "past_break is 3000"),
        ("bbrkc", 'procedures.abc={averager="variance", bmsy_years="all"}', "procedure abc"),
        ("smbkc", "procedures.stars.bmsy_years=1978-2018", "a later break would leave none"),
        ("smbkc", 'procedures.stars.estimator.scenario="19.0a"', "changes advice.rule"),
        ("tanner", "years=3", "model"),
    ],
)
def test_a_fault_is_refused_before_any_work(stock, setting, message, cli):
    status, out, err = cli("mse", stock, "--set", setting)
    assert (status, out) == (2, "")
    assert message in " ".join(err.split())
    assert "Fitting" not in err
    assert "Closed-loop" not in err


def test_an_unknown_evaluation_is_refused(cli):
    assert "Did you mean 'regimes'" in cli("mse", "smbkc", "--evaluation", "regime")[2]


def test_run_starts_no_evaluation():
    from crabstock.plugins.analyses import named

    stock = crabstock.load_stock("smbkc")
    assert stock.evaluations
    assert not named("mse").is_listed(stock)


def test_the_page_has_its_tables_figures_runs_and_stocks(simulated, cli, tmp_path):
    crabstock.save_fit(simulated, fit := tmp_path / "simulated.crabfit")
    keys = ["replicates=2", "years=3", "operating_models.base.start=best-fit", "save_stocks=[2]"]
    keys += ["procedures.a.estimator=survey", "procedures.b.estimator=error"]
    flags = [word for key in keys for word in ("--set", key)]
    status, out, err = cli("mse", fit, *flags, "--seed", 3, "--out", tmp_path / "out", "--json")
    assert status == 0, err
    summary, runs = json.loads(out), pd.read_csv(tmp_path / "out" / "runs.csv")
    assert [(p["name"], p["failed_fits"]) for p in summary["procedures"]] == [("a", 0), ("b", 0)]
    means = runs.groupby("procedure").retained.mean()
    assert [p["mean_catch"] for p in summary["procedures"]] == pytest.approx(means.tolist())
    assert "This is simulation, and not advice" in (tmp_path / "out" / "report.html").read_text(
        "utf-8"
    )
    assert len(list((tmp_path / "out" / "figures").glob("mse-*.png"))) == 4
    assert crabstock.load_stock(tmp_path / "out" / "stocks" / "1-a-run-2").model.last_year == 2026


@pytest.mark.slow
def test_a_seed_gives_the_same_numbers_wherever_it_runs(simulated, tmp_path):
    def table(**where):
        batch = crabstock.Batch(fresh=True, **where)
        return crabstock.evaluate_procedures(simulated, batch=batch, **SMALL).run_table()

    here = table(workers=1)
    pd.testing.assert_frame_equal(table(workers=2), here, check_exact=True)
    with closing(Cluster(tmp_path)) as cluster:
        cluster.add_worker()
        pd.testing.assert_frame_equal(table(scheduler=cluster.address), here, check_exact=True)
    recruits = here.pivot(index=["run", "year"], columns="procedure", values="recruits")
    assert (recruits.nunique(axis=1) == 1).all()


def test_a_study_that_is_killed_repeats_no_finished_run(simulated, tmp_path, monkeypatch):
    crabstock.save_fit(simulated, fit := tmp_path / "simulated.crabfit")
    monkeypatch.setenv("CRABSTOCK_CACHE", str(tmp_path / "cache"))
    keys = ["replicates=16", "years=8", "operating_models.base.start=normal"]
    keys += ["procedures.a.detector=stars", "procedures.a.tier=tier4"]
    command = [sys.executable, "-m", "crabstock", "mse", fit, "--workers", "1", "--json"]
    command += [word for key in keys for word in ("--set", key)]

    def stored():
        return {path: path.read_bytes() for path in (tmp_path / "cache" / "jobs").glob("*.npz")}

    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as first:
        wait_until(lambda: len(stored()) >= 2)
        first.kill()
    finished = len(stored())
    assert finished < 16
    err = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert f"Closed-loop runs: {finished} of 16 done" in err.split("Closed-loop runs: 0")[0]
    assert len(stored()) == 16
