import json
import shutil

import pytest

import crabstock
from crabstock.analyses.economics.study import economics

KEYS = {"f35", "f_msy", "f_mey", "msy", "mey"}
PH = "Year,pH\n2030,8.0\n2031,7.9\n2032,7.8\n"
TANKS = (
    "tank,ph,day,alive\n"
    "A,8.0,0,30\nA,8.0,60,27\nA,8.0,120,24\n"
    "B,7.8,0,30\nB,7.8,60,22\nB,7.8,120,15\n"
    "C,7.5,0,30\nC,7.5,60,6\nC,7.5,120,1\n"
)
CALIBRATION = """
[economics.calibration]
tanks = "tanks.csv"
simulated = true
first_stage = "C1"
last_stage = "C8"
bootstrap = 4
"""


@pytest.fixture
def folder(tmp_path):
    """bbrkc with a pH table and made-up tanks."""
    shutil.copytree(crabstock.load_stock("bbrkc").path.parent, tmp_path / "copy")
    edit(tmp_path / "copy/stock.toml", "gamma = 1399.26, exponent = 2.964", 'ph = "ph.csv"')
    with (tmp_path / "copy/stock.toml").open("a", encoding="utf-8") as file:
        file.write(CALIBRATION)
    (tmp_path / "copy/ph.csv").write_text(PH)
    (tmp_path / "copy/tanks.csv").write_text(TANKS)
    return tmp_path / "copy"


def edit(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")


def test_json(cli):
    status, out, _ = cli("economics", "bbrkc", "--json")
    result = json.loads(out)
    assert status == 0
    assert list(result["by_year"]) == [str(year) for year in range(2000, 2101)]
    assert {key: result["by_year"]["2000"][key] for key in KEYS} == {k: result[k] for k in KEYS}
    assert result["by_year"]["2050"]["survival"] == pytest.approx(0.745, abs=5e-4)
    assert result["units"]["currency"] == "USD"


def test_the_summary_labels_its_units_and_simulated_tanks(cli, folder):
    status, out, err = cli("economics", folder)
    assert status == 0
    for words in ("USD of 2006-2010", "Exploitation rate", "(from simulated tanks)", "2032"):
        assert words in out
    assert "simulated tanks" in err


def test_check_echoes_prices_survival_and_tanks(cli, folder):
    def echoed(stock):
        rows = json.loads(cli("check", stock, "--json")[1])["economics"]
        return {row["key"]: row["value"] for row in rows}

    paper = echoed("bbrkc")
    assert paper["revenue"] == "10,880 for each 't' landed"
    assert paper["cost"].startswith("1,969,")
    assert paper["relative survival"] == "1.000 in 2000, 0.745 in 2050, 0.088 in 2100"
    assert echoed(folder)["tank A"] == "control, pH 8, 3 counts, 24 of 30 alive on day 120"


def test_a_saved_fit_keeps_the_tables(folder, tmp_path):
    assessment = crabstock.assess(folder)
    crabstock.save_fit(assessment, tmp_path / "fit.crabfit")
    shutil.rmtree(folder)
    again = crabstock.assess(tmp_path / "fit.crabfit")
    assert again.stock.economics == assessment.stock.economics
    assert economics(again).table().equals(economics(assessment).table())


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("ph.csv", "2031,7.9\n", "", ["ph.csv, line 3", "no pH for 2031"]),
        ("ph.csv", "2031,7.9", "2031,", ["ph.csv, line 3", "ph is blank"]),
        ("ph.csv", "2031,7.9", "2031,79", ["ph.csv, line 3", "ph is 79"]),
        ("ph.csv", "2032", "2031", ["ph.csv, line 4", "2031 is given twice"]),
        ("tanks.csv", "B,7.8,120,15", "B,7.8,120,23", ["tanks.csv, line 7", "rises from 22"]),
        ("tanks.csv", "B,7.8,120,15", "B,7.8,120,-1", ["tanks.csv, line 7", "alive is -1"]),
        ("tanks.csv", "B,7.8,120", "B,7.7,120", ["tanks.csv, line 7", "both 7.8 and 7.7"]),
        ("tanks.csv", "B,7.8,120", "B,7.8,60", ["tanks.csv, line 7", "counted twice"]),
        ("tanks.csv", "C,7.5,0,30\n", "", ["tanks.csv, line 8", "day 0"]),
        ("stages.csv", "G,37,18", "G,17,18", ["stages.csv, line 6", "minimum_days"]),
        ("stages.csv", "Z2,", "Z1,", ["stages.csv, line 3", "given twice"]),
        ("stock.toml", "price = 10.88", "price = -1", ["key economics.module", "price is -1"]),
        ("stock.toml", "price = 10.88", "prize = 1", ["key economics.module", "mean 'price'"]),
        ("stock.toml", '"variable-cost"', '"costs"', ["key economics.module", "variable-cost"]),
        ("stock.toml", '"ph.csv"', '"absent.csv"', ["absent.csv", "cannot read"]),
        ("stock.toml", '"C8"', '"Z1"', ["key economics", "comes before"]),
        ("stock.toml", "bootstrap = 4", "bootstrap = 4000000", ["calibration", "the limit is"]),
        ("stock.toml", "4.6e-6", "4.6e-6, step_days = 0.01", ["pre_recruit", "the limit is"]),
        ("tanks.csv", "A,8.0,0,30", "A,8.0,0,3e10", ["tanks.csv, line 2", "the limit is"]),
        ("stock.toml", "4.6e-6", "4.6", ["key economics.pre_recruit", "survival is 4.6"]),
    ],
)
def test_bad_input_is_named(cli, folder, file, old, new, words):
    edit(folder / file, old, new)
    status, out, err = cli("economics", folder, "--json")
    assert (status, out) == (2, "")
    for part in words:
        assert part in err


@pytest.mark.parametrize("stock", ["smbkc", "tanner"])
def test_a_stock_without_the_table_is_told_so(cli, stock):
    status, _, err = cli("economics", stock)
    assert status == 2
    assert "no [economics] table" in err


def test_a_projection_carries_the_economics(cli):
    quick = ["--set", "start=best-fit", "--set", "draws=5", "--set", "years=6"]
    arguments = ["project", "bbrkc", "--projection", "acidification", *quick]
    result = json.loads(cli(*arguments, "--json")[1])["economics"]
    assert result["totals"]["discounted_profit"]["loss"]["mean"] > 0
    assert "Discounted profit" in cli(*arguments)[1]
