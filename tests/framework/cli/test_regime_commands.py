import json
import subprocess
import sys

import pytest

from support.regime_series import simulated


@pytest.fixture
def table(tmp_path):
    """Simulated, with a fall in brood year 1995, as a European spreadsheet saves it."""
    rows = [
        f"{y}/{(y + 1) % 100:02};{s:.2f};{r:.2f}" for y, s, r in zip(*simulated(1, -3), strict=True)
    ]
    text = "\r\n".join(["Simulated estimates", "", "Year;MMB;Recruits", *rows[::-1]])
    (tmp_path / "mine.csv").write_bytes(text.replace(".", ",").encode("utf-16"))
    return tmp_path / "mine.csv"


def result(cli, *arguments):
    status, out, err = cli(*arguments, "--json")
    assert status == 0, err
    return json.loads(out)


def test_json_has_the_breaks_and_every_candidate(cli):
    found = result(cli, "regimes", "tanner", "--detector", "breakpoint")
    none, *breaks = found["candidates"]
    assert (found["breaks"], found["recruitment_breaks"]) == ([1985], [1990])
    assert (none["year"], round(none["odds"], 1)) == (None, 13.5)
    assert min(breaks, key=lambda row: row["aicc"])["year"] == 1985
    assert sum(row["weight"] for row in found["candidates"]) == pytest.approx(1)


def test_set_overrides_one_option_of_the_definition_and_keeps_the_rest(cli):
    found = result(cli, "regimes", "tanner", "--set", "observation_error=false")
    assert (found["breaks"], found["first_year"], found["lag"]) == ([1975], 1961, 5)


@pytest.mark.parametrize("detector", ["breakpoint", "multi-breakpoint", "stars"])
def test_each_detector_reads_a_table_and_prints_its_finding(cli, table, detector):
    assert 1995 in result(cli, "regimes", table, "--detector", detector)["breaks"]
    for more in ([], ["--all"]):
        status, out, _ = cli("regimes", table, "--detector", detector, *more)
        assert status == 0
        assert "1995" in out.split("Regimes")[0]


def test_a_bootstrap_shows_its_progress_apart_from_the_result(cli, table):
    _, out, err = cli("regimes", table, "--set", "bootstrap=19")
    assert "p = 0.050" in out
    assert "Simulating" in err


def test_workers_and_stored_jobs_change_no_number_of_a_bootstrap(cli, table):
    options = ["regimes", table, "--json", "--set", "bootstrap=26", "--set", "seed=5"]
    here, there = (cli(*options, "--fresh", "--workers", n) for n in (1, 2))
    stored = cli(*options)
    assert json.loads(here[1])["bootstrap"]["replicates"] == 26
    reused = [{"what": "Simulating", "count": 2, "of": 2}]
    assert here[1] == there[1]
    assert json.loads(stored[1]) == json.loads(here[1]) | {"reused": reused}
    assert "Reused from the cache: Simulating (2 of 2)." in stored[2]
    assert "Reused" not in there[2]
    assert "0 of 2" in there[2]
    assert "0 of 2" not in stored[2]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["regimes", "tanner", "--detector", "star"], "Did you mean 'stars'"),
        (["regimes", "tanner", "--set", "cutof=5"], "min_length"),
        (["regimes", "tanner", "--detector", "stars", "--set", "cutoff=60"], "at least 62 years"),
        (["regimes", "tanner", "--detector", "stars", "--set", "column=pdo"], "f_ratio"),
        (["recruitment", "tanner", "--period", "R9"], "R6"),
        (["recruitment", "tanner", "--set", "lag=4"], "paired"),
        (["recruitment", "tanner", "--set", "scale=logs"], "Did you mean 'log'"),
    ],
)
def test_bad_input_exits_with_2_and_the_remedy(cli, arguments, words):
    status, out, err = cli(*arguments)
    assert (status, out) == (2, "")
    assert words in err


def test_recruitment_on_a_table_with_settings(cli, table):
    settings = ["weights_from=breakpoint", "biomass_per_recruit=2", "loss.underestimate=4"]
    options = [word for setting in settings for word in ("--set", setting)]
    found = result(cli, "recruitment", table, "--period", "1995-", "--start-years", *options)
    _, mmb, recruits = simulated(1, -3)
    mean = recruits[15:].mean()
    assert found["averages"][0]["value"] == pytest.approx(mean, rel=1e-3)
    assert len(found["start_years"]) == 25
    for row in (*found["advice"]["periods"], found["advice"]["least_loss"]):
        assert row["status"] == pytest.approx(mmb[-1] / (2 * mean), rel=1e-3)


def test_recruitment_labels_a_median_and_prints_the_advice(cli):
    _, out, err = cli("recruitment", "tanner", "--averager", "standard", "--set", "scale=log")
    assert "standard median" in out
    assert "MMB/Bmsy" in out
    assert "median recruitment" in err


@pytest.mark.parametrize(("flags", "imported"), [(["--json"], b"set()"), ([], b"{'pandas'}")])
@pytest.mark.parametrize("stock", [None, "tanner"])
def test_a_table_is_analysed_without_jax_and_its_json_without_pandas(table, stock, flags, imported):
    code = (
        "import sys, atexit; from crabstock.cli.app import main;"
        "atexit.register(lambda: print({'jax', 'pandas'} & set(sys.modules))); main(sys.argv[1:])"
    )
    command = [sys.executable, "-c", code, "regimes", stock or str(table), *flags]
    assert subprocess.run(command, capture_output=True, check=True).stdout.split()[-1] == imported


def test_run_reports_a_bare_table_and_keeps_labels_out_of_paths(cli, table, tmp_path):
    summary = result(cli, "run", table, "--out", tmp_path / "bare")
    assert summary["regimes"]["breakpoint"]["breaks"] == [1995]
    assert (tmp_path / "bare/figures/regimes-1-breakpoint-curves-log.png").is_file()
    (tmp_path / "stock.toml").write_text(
        'format = 1\nname = "mine"\nestimates = "mine.csv"\n[regimes]\n'
        'detectors."../<b>" = { name = "breakpoint", bootstrap = 3 }\n'
        'periods."$late$" = { since_break = "../<b>" }\n'
    )
    summary = result(cli, "run", tmp_path / "stock.toml", "--out", tmp_path / "defined")
    assert summary["recruitment"]["advice"]["periods"][0]["years"] == "1995-2009"
    assert len(list((tmp_path / "defined/figures").glob("regimes-1-*bootstrap.png"))) == 1
    assert "../<b>" not in (tmp_path / "defined/report.html").read_text("utf-8")
