import json

import pandas as pd
import pytest

import crabstock

QUICK = ["--set", "start=best-fit", "--set", "draws=25", "--set", "years=12", "--workers", 1]


@pytest.fixture(scope="module")
def fit(smbkc, tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "smbkc.crabfit"
    crabstock.save_fit(smbkc, path)
    return path


def result(cli, *arguments):
    status, out, err = cli("project", *arguments, "--json")
    assert status == 0, err
    return json.loads(out)


def test_the_json_says_where_the_runs_started(cli, fit):
    found = result(cli, fit, "--projection", "full-period", "--set", "years=8", "--workers", 1)
    assert found["years_to_rebuild"] == pytest.approx(6.05, abs=0.6)
    assert list(found["p_rebuilt"]) == [str(year) for year in range(2019, 2027)]
    assert (found["start"], found["runs"]) == ("the posterior", 2000)
    assert {"max_r_hat", "min_ess", "divergences"} <= set(found["posterior"])
    never = result(cli, fit, "--projection", "recent-recruitment", *QUICK)
    assert (never["start"], never["years_to_rebuild"]) == ("the best fit", None)
    assert "posterior" not in never


def test_the_posterior_has_a_command(cli, fit, tmp_path):
    status, out, _ = cli("posterior", fit, "--out", tmp_path / "draws")
    assert status == 0
    assert "95% credible interval" in out
    saved = crabstock.load_posterior(tmp_path / "draws" / "posterior.nc")
    assert json.loads(cli("posterior", fit, "--json")[1])["min_ess"] == saved.summary()["min_ess"]
    status, _, err = cli("posterior", fit, "--set", "draws=1001")
    assert (status, "cannot be shared among 4 chains" in err) == (2, True)


def test_a_rule_its_options_and_the_seed(cli, fit):
    state = result(cli, fit, "--rule", "alaska-smbkc", "--set", "rule.threshold=0", *QUICK)
    assert state["p_any_closure"] < 1
    assert state["median_tac"]["2019"] > 0
    first, again, other = (result(cli, fit, "--seed", n, *QUICK)["mmb"] for n in (3, 3, 4))
    assert first == again != other


def test_the_summary_and_the_saved_runs(cli, fit, tmp_path):
    runs = tmp_path / "runs.csv"
    status, out, err = cli("project", fit, "--rule", "alaska-smbkc", "--save-runs", runs, *QUICK)
    assert status == 0
    for words in ("start from the best fit", "Monte Carlo error", "limited by TAC", "Tmin (years)"):
        assert words in out
    assert "Projecting full-period" in err
    assert len(pd.read_csv(runs)) == 50 * 12


def test_bristol_bay_is_projected_under_its_state_rule(cli):
    found = result(cli, "bbrkc", "--set", "draws=10", "--set", "years=3", "--workers", 1)
    assert (found["rule"], found["start"]) == ("alaska-bbrkc", "a normal approximation")
    assert 0 < found["retained"]["0.5"]["2025"] <= found["median_tac"]["2025"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--projection", "fullperiod"], "Did you mean 'full-period'"),
        (["--rule", "alaska"], "alaska-smbkc"),
        (["--rule", "tier4", "--set", "rule=tier3"], "named twice"),
        (["--set", "sampler=resampel"], "Did you mean 'resample'"),
        (["--set", "replicates=0"], "replicates is 0"),
        (["--set", "replicates=90000"], "the limit is 1,000,000"),
        (["--set", "last_year=9000"], "the limit is 1,000"),
        (["--set", "posterior.draws=4000000"], "the limit is 100,000"),
        (["--seed", "-1"], "seed is -1"),
        (["--save-runs", "runs.txt"], "Name a .csv file"),
    ],
)
def test_bad_input_is_refused_before_the_fit(cli, monkeypatch, arguments, message):
    monkeypatch.delattr("crabstock.assessment.fitting.fit_model")
    status, out, err = cli("project", "smbkc", *arguments)
    assert (status, out) == (2, "")
    assert message in err
