"""Where covariates come from, and where their results go. All of the data are simulated."""

import json

import attrs
import numpy as np
import pytest

import crabstock
from crabstock.analyses.regimes.covariates import covariates_of
from crabstock.analyses.regimes.periods import doubtful_breaks
from crabstock.definition.rows import CovariateRow
from support.regime_series import simulated

DEFINITION = """format = 1
name = "simulated"
estimates = "estimates.csv"
[regimes]
covariate_table = "environment.csv"
detectors.environment = { name = "breakpoint", covariates = { Temperature = 1 } }
"""


@pytest.fixture
def folder(tmp_path):
    """Temperature rises by 2 in 1996, and acts on the brood of the year before."""
    years, mmb, recruits = simulated(1, noise=0.1)
    x = np.random.default_rng(5).normal(0, 0.4, 30) + 2 * (years >= 1995)
    rows = [f"{y},{s},{r}" for y, s, r in zip(years, mmb, recruits * np.exp(-x), strict=True)]
    (tmp_path / "estimates.csv").write_text("\n".join(["year,mmb,recruits", *rows]))
    rows = [f"{year + 1};{value:.3f}" for year, value in zip(years, x, strict=True)]
    text = "\r\n".join(["Simulated", "", "Yr;Temperature", *rows]).replace(".", ",")
    (tmp_path / "environment.csv").write_text(text)
    (tmp_path / "stock.toml").write_text(DEFINITION)
    return tmp_path


def test_the_command_takes_a_table_from_the_current_folder(cli, folder, monkeypatch):
    monkeypatch.chdir(folder)
    arguments = ("regimes", "estimates.csv", "--covariate-table", "environment.csv")
    summary = json.loads(cli(*arguments, "--set", "covariates.temperature=1", "--json")[1])
    assert (summary["best_model"], summary["best_kind"]) == ("temperature at lag 1", "covariate")
    assert summary["effects"][0]["per_unit"] == pytest.approx(-1, abs=0.05)
    assert [row["year"] for row in summary["candidates"]].count(None) == 1
    for more in ([], ["--all"]):
        status, out, err = cli(*arguments, *more)
        assert status == 0
        assert "temperature at lag 0" in out
        assert "1 of the 30 brood years (1980)" in err


def test_a_definition_is_checked_written_and_reported(cli, folder, tmp_path_factory):
    assert cli("check", folder)[0] == 0
    stock, copy = crabstock.load_stock(folder), tmp_path_factory.mktemp("copy")
    assert "environment.csv" in [file.name for file in stock.inputs]
    assert crabstock.load_stock(crabstock.write_stock(stock, copy)).regimes == stock.regimes
    result = crabstock.analyse(crabstock.assess(stock), "regimes")
    assert result.table().Model[0] == "Temperature at lag 1"
    assert {"Effect per SD", "Mean"} <= set(result.tables()["regimes-1-environment-effects"])
    (folder / "stock.toml").write_text(DEFINITION.replace("Temperature", "temp"))
    assert "covariate 'temp'" in "".join(cli("check", folder)[1:])


def test_a_missing_value_code_is_warned_of_until_it_is_named(cli, folder):
    with (folder / "environment.csv").open("a") as file:
        file.write("\r\n1980;-999")
    arguments = ("regimes", folder, "--set", "covariates.Temperature=0")
    assert "--missing -999" in cli(*arguments)[2]
    assert "Temperature has no value in 1980" in cli(*arguments, "--missing", "-999")[2]


def test_a_repeated_year_is_refused(folder):
    with (folder / "environment.csv").open("a") as file:
        file.write("\r\n1990;1")
    with pytest.raises(crabstock.InputError, match="temperature in 1990 is given twice"):
        crabstock.load_stock(folder)


def test_advice_on_a_break_that_a_covariate_beats_is_warned_of(folder):
    options = {"regimes.detectors.environment.autocorrelation": False}
    assessment = crabstock.assess(crabstock.load_stock(folder, options))
    (warning,) = doubtful_breaks(assessment, [], "environment")[:1]
    assert "though its best model is Temperature at lag 1" in warning


def test_the_indicators_and_the_models_covariates_serve_too():
    stock = crabstock.load_stock("smbkc")
    rows = tuple(
        CovariateRow(covariate="Crab", year=year, value=1.0, carried_from=carried)
        for year, carried in ((2000, None), (2001, 2000))
    )
    data = attrs.evolve(stock.model.data, covariates=rows)
    available = covariates_of(attrs.evolve(stock, model=attrs.evolve(stock.model, data=data)))
    assert available["crab"] == {2000: 1.0}
    assert available["pot_lifts"][1978] == 43754
    assert 1980 not in available["pot_lifts"]
