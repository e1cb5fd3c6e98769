"""An earlier last_year cuts the model."""

import json
import shutil

import attrs
import numpy as np
import pandas as pd
import pytest

import crabstock
from crabstock import InputError
from crabstock.definition.cutting import moves_with_last_year
from crabstock.definition.loading import with_scenario
from crabstock.model.objective import Objective
from crabstock.model.peeling import peel
from crabstock.sources import locate
from support import made_up


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def settings(stock):
    return stock.model, stock.advice, stock.tables


@pytest.fixture
def copy(tmp_path):
    path = locate("smbkc")[0]
    return shutil.copytree(path if path.is_dir() else path.parent, tmp_path / "copy")


@pytest.fixture
def tiny(tmp_path, monkeypatch):
    """The simulated stock, which ends in 2024."""
    monkeypatch.chdir(tmp_path)
    crabstock.new_stock("tiny")
    return tmp_path / "tiny"


@pytest.fixture(scope="module")
def cut():
    return crabstock.load_stock("smbkc", {"last_year": 2017})


def test_it_equals_a_definition_written_without_the_later_rows(cut, copy):
    for path in copy.glob("*.csv"):
        table = pd.read_csv(path, dtype=str, keep_default_na=False, comment="#")
        is_survey = table.get("season") == "survey" if "series" in table else False
        table[table.year.astype(int) <= 2017 + is_survey].to_csv(path, index=False)
    for old, new in [
        ("year = 2018", "year = 2017"),
        ("year = 2019", "year = 2018"),
        ("2014-2018", "2013-2017"),
        ('-2018"', '-2017"'),
    ]:
        edit(copy / "stock.toml", old, new)
    by_hand = crabstock.load_stock(copy)
    assert not by_hand.notes
    assert settings(cut) == settings(by_hand)
    for name in by_hand.scenarios:
        assert settings(with_scenario(cut, name)) == settings(with_scenario(by_hand, name))
    (note,) = cut.notes
    assert "data.catch 3" in note
    assert "2014-2018 becomes 2013-2017" in note


def test_an_edited_copy_is_cut_and_warns_first(cut, copy):
    edit(copy / "stock.toml", "last_year = 2018", "last_year = 2017")
    edited = crabstock.assess(copy, optimise=False)
    assert settings(edited.stock) == settings(cut)
    assert "set last_year = 2018" in edited.warnings[0]
    whole = crabstock.load_stock(copy, {"last_year": 2018})
    assert settings(whole) == settings(crabstock.load_stock("smbkc"))


def test_it_is_written_without_the_later_years(cut, tmp_path):
    again = crabstock.load_stock(crabstock.write_stock(cut, tmp_path))
    assert again == attrs.evolve(cut, notes=())


@pytest.mark.parametrize("year", [2108, 2027, 2025])
@pytest.mark.parametrize("overrides", [{}, {"last_year": 2020}])
def test_a_mistyped_year_is_still_refused(tiny, year, overrides):
    edit(next(tiny.glob("*catch*.csv")), "retained,1996", f"retained,{year}")
    with pytest.raises(InputError, match=f"the year {year} is outside the model"):
        crabstock.assess(tiny, overrides, optimise=False)


def test_what_cannot_be_cut_or_restored_says_so(cut):
    with pytest.raises(InputError, match="has been cut at 2017"):
        crabstock.load_stock(cut, {"last_year": 2018})
    with pytest.raises(InputError, match="only results"):
        crabstock.load_stock("bbrkc", {"last_year": 2020})
    with pytest.raises(InputError, match="runs from 2001 to 2001"):
        made_up.stock({"last_year": 2001})


def test_check_blames_no_later_row_for_another_fault(tiny, cli):
    edit(tiny / "stock.toml", "lag = 5", 'lag = "five"')
    errors = json.loads(cli("check", tiny, "--set", "last_year=2020", "--json")[1])["errors"]
    assert ["five" in error["problem"] for error in errors] == [True]


@pytest.mark.parametrize(
    ("key", "years", "expected"),
    [
        ("rule", "2001-2008", "2001-2005"),
        ("rule", "2001-2007", "2001-2004"),
        ("rule", "2001-2003", "2001-2003"),
        ("rule", "2003-", "2003-"),
        ("rule", "2007-", "2004-2005"),
        ("rule", "2002 to last-1", "2002 to last-1"),
        ("f_years", "2006-2008", "2003-2005"),
        ("f_years", "2002-2008", "2001-2005"),
        ("f_years", "2007", "2005"),
    ],
)
def test_reference_periods(key, years, expected):
    def advice(years):
        if key == "rule":
            return {"advice.rule": {"name": "tier4", "years": years}}
        return {f"advice.future.{key}": years}

    shorter = crabstock.load_stock(made_up.stock(advice(years)), {"last_year": 2005})
    assert shorter.advice == made_up.stock({"last_year": 2005, **advice(expected)}).advice


def test_a_period_that_is_stated_with_the_cut_stays():
    rule = {"name": "tier4", "years": "2001-2007"}
    assert made_up.stock({"last_year": 2007, "advice.rule": rule}).advice.rule.options == {
        "years": "2001-2007"
    }


def test_a_block_of_the_next_year_stays_only_for_its_survey():
    change = [{"years": "2006-2009", "effect": made_up.estimated(70, 20, 150)}]
    keys = {f"fleets.{fleet}.selectivity.size50.changes": change for fleet in ("pot", "survey")}
    keys["fleets.pot.fishing.deviations.by_year"] = {"2002": 0.1, "2007": 0.2}
    names = Objective(made_up.stock({**keys, "last_year": 2005})).table.names
    assert [name for name in names if "2006" in name] == ["survey.selectivity.size50.2006"]


def test_a_series_that_begins_later_is_left_out():
    indices = made_up.tables()["indices"]
    late = indices[indices.year > 2007].assign(series="new", fleet="drone")
    new = {"fleets.drone.selectivity": made_up.logistic(50, 9), "indices.new.catchability.start": 1}
    whole = made_up.stock(new, indices=pd.concat([indices, late]))
    shorter = crabstock.load_stock(whole, {"last_year": 2006})
    assert shorter.model == made_up.stock({"last_year": 2006}).model
    assert "indices.new; fleets.drone" in shorter.notes[0]


def test_a_scenario_keeps_its_entry_when_an_earlier_one_is_left_out():
    blocks = [
        {"years": y, "rate": r} for y, r in [("2007-", 0.1), ("-2003", 0.2), ("2004-2006", 0.3)]
    ]
    scenario = {"fleets": {"pot": {"handling_mortality": {"2": {"rate": 0.9}}}}}
    keys = {"fleets.pot.handling_mortality": blocks, "scenarios": {"high": scenario}}
    shorter = with_scenario(made_up.stock({**keys, "last_year": 2005}), "high")
    assert [entry.rate for entry in shorter.model.fleets["pot"].handling_mortality] == [0.9, 0.3]


def test_in_a_peel_last_is_the_peel_s_last_year(tiny):
    def with_block(years):
        change = {"years": years, "form": "exponential", "effect": {"start": 0}, "sd": 0.5}
        return crabstock.load_stock(tiny, {"mortality.changes": [change]})

    stock = with_block("last 4")
    assert not moves_with_last_year(with_block("2015-last").model, 2023)
    retro = crabstock.diagnose(crabstock.assess(stock), "retro", peels=1)
    shorter = crabstock.assess(stock, {"last_year": 2023}, uncertainty=False)
    assert retro.peels[1].mmb == pytest.approx(shorter.series.mmb, rel=1e-4)
    assert retro.peels[1].forecast == pytest.approx(retro.base.mmb[-1], rel=0.3)


@pytest.mark.parametrize("name", ["bbrkc-2025", "aigkc-east", "nsrkc", "tanner"])
def test_a_gmacs_folder_that_is_cut_has_the_objective_of_its_peel(name, reference):
    folder = reference / "gmacs" / name
    stock = crabstock.load_stock(folder, at=folder / "gmacs.par")
    last = stock.model.last_year - 1
    whole, shorter = Objective(stock), Objective(crabstock.load_stock(stock, {"last_year": last}))
    inputs, active, fill = peel(whole, last)
    noise = np.random.default_rng(1).normal(0, 0.01, len(active))
    theta = np.clip(
        whole.table.start * (1 + noise) + noise * (whole.table.start == 0), *whole.table.bounds
    )
    expected = whole.components(theta @ fill, inputs)
    assert shorter.components(theta[active]) == pytest.approx(expected, rel=1e-9, abs=1e-9)
