"""The installed package, through crabstock's command line."""

import json
import subprocess
import sys

import numpy as np
import pytest

from crabstock.testing import check_plugin

STOCK = "simulated-shepherd"


@pytest.fixture
def crabstock(tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "crabstock", *arguments, "--json"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def test_the_package_provides_a_form_an_analysis_and_a_stock(crabstock):
    plugins = crabstock("plugins")["plugins"]
    ours = {(p["kind"], p["name"]) for p in plugins if "crabstock-shepherd" in p["provider"]}
    assert ours == {("stock-recruit", "shepherd"), ("analysis", "productivity"), ("stock", STOCK)}
    check_plugin("analysis", "productivity")
    check_plugin("stock", STOCK)


def test_the_scan_recovers_the_break_and_the_curves_that_were_simulated(crabstock):
    found = crabstock("regimes", STOCK, "--detector", "breakpoint")
    assert (found["form"], found["breaks"]) == ("shepherd", [1998])
    (best,) = (row for row in found["estimates"] if row["year"] == 1998)
    for name, truth in {"alpha_1": 900, "alpha_2": 360, "log_k_1": 4000, "log_k_2": 4000}.items():
        assert abs(best[name] - np.log(truth)) < 2 * best[f"{name}_se"]


def test_the_analysis_pairs_recruits_with_the_mmb_of_their_brood_year(crabstock, tmp_path):
    (tmp_path / "made-up.csv").write_text("year,mmb,recruits\n2001,10,1\n2002,20,40\n2003,5,20\n")
    found = crabstock("productivity", "made-up.csv", "--set", "regimes.lag=1", "--set", "recent=1")
    assert (found["recent_over_earlier"], found["recent_broods"]) == (0.25, "2002-2002")


def test_a_projection_at_fmsy_without_noise_settles_at_bmsy(crabstock, tmp_path):
    quiet = ["start=best-fit", "draws=1", "replicates=1", "sampler.sigma=0", "years=200"]
    options = [word for setting in quiet for word in ("--set", setting)]
    found = crabstock(
        "project", STOCK, "--projection", "at-f35", *options, "--save-runs", "runs.csv"
    )
    assert "shepherd curve" in json.dumps(found)
    runs = np.genfromtxt(tmp_path / "runs.csv", delimiter=",", names=True, encoding="utf-8-sig")
    assert runs["mmb"][-1] == pytest.approx(crabstock("fit", STOCK)["advice"]["bmsy"], rel=1e-4)


def test_compare_sets_it_beside_a_built_in_form_and_a_bundled_stock(crabstock):
    stocks = [STOCK, f"{STOCK}@ricker", "tanner"]
    rows = crabstock("compare", *stocks, "--projection", "at-f35", "--workers", "1")["rows"]
    assert [row["stock"] for row in rows] == stocks
    for row, form in zip(rows, ["shepherd", "ricker"], strict=False):
        assert row["breaks"] == [1998]
        assert f"{form} curve" in row["methods"]["Regimes"]
        assert f"{form} curve" in row["methods"]["Rebuilding"]
    assert rows[0]["odds_against_no_break"] != rows[1]["odds_against_no_break"]
