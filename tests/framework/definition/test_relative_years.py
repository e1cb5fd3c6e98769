"""Periods that count from the last year."""

import pickle

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crabstock
from crabstock import InputError, Method, Years
from crabstock.definition.parameter_names import parameter_places
from crabstock.model.objective import Objective
from crabstock.plugins.registry import registry
from support import made_up


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1978-last", "1978-2018"),
        ("1982 to last-1", "1982-2017"),
        ("1982-last - 1", "1982-2017"),
        ("last-4 to last", "2014-2018"),
        ("last 5", "2014-2018"),
        ("last 5 years", "2014-2018"),
        ("last", "2018"),
        ("last-1", "2017"),
        ("last-1-", "2017-"),
        ("-last-2", "-2016"),
        ("2009 to last+1", "2009-2019"),
        ("1980, last 2", "1980, 2017-2018"),
        ("1980, 2020-last", "1980"),
    ],
)
def test_each_form(text, expected):
    years = Years.from_shorthand(text).with_last_year(2018)
    assert years == Years.from_shorthand(expected)
    assert (str(years), years.to_shorthand()) == (expected, text)


@pytest.mark.parametrize("text", ["last 0", "last to last-1", "last-2018", "lastly", "last 5-2010"])
def test_nonsense_is_refused(text):
    with pytest.raises(InputError, match=r"cannot read|backwards"):
        Years.from_shorthand(text)


@given(st.integers(1, 30), st.integers(1950, 2100), st.integers(1950, 2100))
def test_a_window_follows_the_last_year(length, before, last):
    years = Years.from_shorthand(f"last {length}").with_last_year(before)
    again = pickle.loads(pickle.dumps(years)).with_last_year(last)
    assert again.among(range(1900, 2200)) == list(range(last - length + 1, last + 1))


def test_without_a_last_year_it_gives_no_years():
    years = pickle.loads(pickle.dumps(Years.from_shorthand("last 5")))
    with pytest.raises(InputError, match="not known here"):
        years.among(range(2000, 2020))
    assert years.require_within(2000, 2010) == [2006, 2007, 2008, 2009, 2010]


def with_periods(block, window):
    change = {"years": block, "effect": made_up.estimated(70, 20, 150)}
    return made_up.stock(
        {
            "fleets.pot.selectivity.size50.changes": [change],
            "mortality.1.changes.years": window,
            "advice": {"rule": {"name": "tier4", "years": block}, "future": {"f_years": window}},
        }
    )


@pytest.fixture(scope="module")
def pair():
    stocks = with_periods("2004-last", "last 3"), with_periods("2004-2008", "2006-2008")
    return [crabstock.assess(stock, optimise=False) for stock in stocks]


def test_a_model_and_its_advice_are_those_of_the_calendar_years(pair):
    relative, stated = pair
    assert Objective(relative.stock).table.names == Objective(stated.stock).table.names
    assert relative.fit.objective == stated.fit.objective
    assert crabstock.advise(relative).ofl == crabstock.advise(stated).ofl
    by_option = [crabstock.advise(stated, years=y).bmsy for y in ("last 2", "2007-2008", "2006-")]
    assert by_option[0] == by_option[1] != by_option[2]


def test_it_survives_writing_and_saving(pair, tmp_path):
    crabstock.save_fit(pair[0], tmp_path / "a.crabfit")
    text = crabstock.write_stock(pair[0].stock, tmp_path / "stock").read_text()
    assert (text.count('"2004-last"'), text.count('"last 3"')) == (2, 2)
    for source in ("a.crabfit", "stock"):
        years = crabstock.load_stock(tmp_path / source).advice.future.f_years
        assert (years.spans, years.relative) == (((2006, 2008),), "last 3")


def test_a_parameter_is_overridden_by_either_name(pair):
    stock = crabstock.load_stock(pair[0].stock, {"pot.selectivity.size50.2004-last": 66})
    assert parameter_places(stock.model)["pot.selectivity.size50.2004-2008"].value.start == 66


def test_a_plugin_sees_calendar_years_from_the_start(pair, monkeypatch):
    @attrs.frozen
    class Outside:
        window: Years
        label: str
        usual: Years = attrs.Factory(lambda: Years.from_shorthand("last-1"))

        def __attrs_post_init__(self):
            assert self.window.spans == ((2007, 2008),)

    monkeypatch.setattr(type(registry()), "find", lambda *_: Outside)
    method = pair[0].stock.advice.rule
    plugin = attrs.evolve(method, options={"window": "last 2", "label": "last"}).create("any")
    assert (plugin.label, plugin.usual.among(made_up.YEARS)) == ("last", [2007])
    assert pair[0].dated(Method("x", {"window": "last 2", "label": ""})).create("any")


def test_last_is_the_last_year_of_a_table(tmp_path):
    rows = "".join(f"{year},{year - 1990},100\n" for year in range(2000, 2011))
    (tmp_path / "t.csv").write_text(f"year,recruits,mmb\n{rows}2011,,100\n")
    table = crabstock.assess(tmp_path / "t.csv", {"regimes.periods.recent": "2005 to last-1"})
    assert str(crabstock.resolve_period(table, "recent")) == "2005-2010"
    assert str(crabstock.resolve_period(table, "last-3 to last-2")) == "2008-2009"
