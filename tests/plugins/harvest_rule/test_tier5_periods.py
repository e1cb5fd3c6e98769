"""Tier 5 with a period for the retained catch and for each bycatch. The data are made up."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crabstock
from crabstock.errors import InputError

CATCHES = {
    "retained": {2001: 100, 2002: 60, 2003: 0, 2004: 40, 2005: 10},
    "directed": {2004: 10, 2005: 5},
    "groundfish": {2000: 1, 2001: 2, 2002: 6, 2003: 50},
}
PERIODS = {
    "retained_years": "2001-2002",
    "ratio_years": {"directed": "2003-2005"},
    "bycatch_years": {"groundfish": "2000-2002"},
}


def frame_of(catches):
    rows = [(year, kind, c) for kind, by_year in catches.items() for year, c in by_year.items()]
    return pd.DataFrame(rows, columns=["year", "kind", "catch"])


def advice_of(rule, **tables):
    advice = {"rule": {"name": "tier5", **rule}, **(tables or {"catches": frame_of(CATCHES)})}
    stock = crabstock.stock_from_data({"name": "made-up", "advice": advice})
    return crabstock.advise(crabstock.assess(stock))


def test_each_kind_is_averaged_over_its_own_period():
    advice = advice_of(PERIODS)
    # The closed year 2003 has no ratio, and the ratios are averaged, not the catches.
    assert advice.ofl == pytest.approx(80 * (1 + (0.25 + 0.5) / 2) + 3)
    assert advice.year == 2006
    parts = advice.summary()["ofl_parts"]
    assert [part["years"] for part in parts] == ["2001-2002", "2004-2005", "2000-2002"]
    assert list(advice.tables()["ofl-parts"].iloc[:, -1]) == pytest.approx([80, 30, 3, 113])
    assert "Bycatch: groundfish" in set(advice.figure_data().series)


def test_only_the_bycatch_that_dies_is_counted():
    frame = frame_of(CATCHES)
    frame["handling_mortality"] = frame.kind.map({"directed": 0.2, "groundfish": 0.5})
    assert advice_of(PERIODS, catches=frame).ofl == pytest.approx(80 + 0.2 * 30 + 0.5 * 3)


@given(st.lists(st.tuples(*[st.floats(0, 1e4)] * 3), min_size=2, max_size=6))
def test_one_period_for_all_gives_the_mean_total_catch(rows):
    years, catches = range(2001, 2001 + len(rows)), np.array(rows)
    kinds = {k: dict(zip(years, c, strict=True)) for k, c in zip(CATCHES, catches.T, strict=True)}
    history = pd.DataFrame({"year": years, "total_catch": catches.sum(axis=1)})
    by_kind = advice_of({"years": "2002-"}, catches=frame_of(kinds).iloc[::-1])
    assert by_kind.ofl == pytest.approx(advice_of({"years": "2002-"}, history=history).ofl)


def test_with_a_model_each_fleet_is_a_kind(smbkc):
    periods = {"retained_years": "1986-1989", "bycatch_years": {"trawl_bycatch": "1991-1995"}}
    advice = crabstock.advise(smbkc, "tier5", years="2009-2012", standard_errors=False, **periods)
    catch = smbkc.history.catch
    discards = pd.DataFrame(catch.dead - catch.retained, smbkc.series.years)
    retained = pd.Series(catch.retained.sum(axis=1), smbkc.series.years)
    others = discards.loc[2009:2012, [0, 2]].mean().sum()
    wanted = retained.loc[1986:1989].mean() + discards.loc[1991:1995, 1].mean() + others
    assert (advice.ofl, advice.dead_catch) == pytest.approx((wanted, wanted))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bycatch_years": {"groundfsh": 2001}}, "kind of bycatch 'groundfsh'"),
        ({"bycatch_years": {"groundfish": "2001-2004"}}, "outside the years with a bycatch"),
        ({"bycatch_years": {"directed": 2004}}, "in both"),
        ({"ratio_years": {"directed": 2003}}, "no retained catch above 0 in 2003"),
        ({"ratio_years": {"directed": "2002-2005"}}, "no bycatch of 'directed' for 2002"),
    ],
)
def test_periods_that_the_catches_do_not_cover_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        advice_of({**PERIODS, **change})


def test_faults_in_the_table_are_refused():
    frame = frame_of(CATCHES)
    faulty = {
        "given twice": pd.concat([frame, frame.head(1)]),
        "no bycatch of 'groundfish' for 2001": frame.drop(index=8),
        "no bycatch of 'Groundfish' for 2000-2002": frame.assign(
            kind=[*frame.kind[:-1], "Groundfish"]
        ),
        'the kind "retained"': frame.replace("retained", "landed"),
        "looks like a sum": frame.replace("groundfish", "Total"),
        "retained catch has a handling_mortality": frame.assign(handling_mortality=0.2),
    }
    for message, catches in faulty.items():
        with pytest.raises(InputError, match=message):
            advice_of(PERIODS, catches=catches)
    with pytest.raises(InputError, match="need the catch of each kind"):
        advice_of(PERIODS, history=pd.DataFrame({"year": [2001], "total_catch": [1]}))
