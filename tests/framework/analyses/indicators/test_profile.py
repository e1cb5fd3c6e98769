import json

import attrs
import pandas as pd
import pytest

import crabstock
from crabstock.analyses.indicators.profile import profile_indicators
from crabstock.assessment.without_data import without_observations
from crabstock.definition.loading import with_overrides
from crabstock.report import style
from support.report_tools import Page, draw_without_pixels, table


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(style, "render", draw_without_pixels)


def written(tmp_path, text, name="mine.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return name


def scored(cli, *arguments):
    status, out, err = cli("indicators", *arguments, "--json")
    assert status == 0, err
    return {row["name"]: row for row in json.loads(out)["indicators"]}


def test_st_matthew_has_the_marks_of_the_profiles_tables_2_and_3(smbkc):
    found = profile_indicators(smbkc).indicators
    assert {name: (series.score.trend, series.score.recent) for name, series in found.items()} == {
        "pre_recruits": ("stable", "within"),
        "pot_lifts": ("down", "within"),
        "cpue": ("down", "within"),
        "tac_taken": ("down", "within"),
        "bycatch": ("stable", "within"),
    }
    assert round(found["tac_taken"].values[2015]) == 26
    assert [round(found["cpue"].values[year]) for year in (1978, 1991, 2015)] == [10, 20, 4]
    assert found["bycatch"].values[2007] == pytest.approx(0.045 + 69.717)
    assert (found["pot_lifts"].values[2013], str(found["pot_lifts"].score.gaps)) == (0, "1980")


def test_pre_recruit_biomass_is_table_19s_stage_2_at_its_weight(smbkc):
    values = profile_indicators(smbkc).indicators["pre_recruits"].values
    for year, crab in {1978: 2048032, 1999: 315898, 2019: 126752}.items():
        assert values[year] == pytest.approx(crab * 0.001165731, rel=1e-3)


def test_a_saved_fit_keeps_its_indicators_and_names_those_that_it_cannot_give(smbkc, tmp_path):
    crabstock.save_fit(without_observations(smbkc), tmp_path / "a.crabfit")
    profile = profile_indicators(crabstock.assess(tmp_path / "a.crabfit"))
    assert list(profile.indicators) == ["pre_recruits", "pot_lifts", "cpue", "tac_taken"]
    assert "bycatch is left out" in profile.warnings[0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"pre_recruits": {"sizes": [100, 120]}}, "Choose two of 90, 105, 120, 135"),
        ({"bycatch": {"observed": ["trawl_discards", "pot_retained"]}}, "mix numbers and biomass"),
        ({"bycatch": {"observed": ["trawl"]}}, "unknown catch or index 'trawl'"),
        ({"cpue": {"ratio": ["crab", "lifts"]}}, "Did you mean 'pot_lifts'"),
        ({"cpue": {"fit": "mmb"}}, "one source"),
        ({"cpue": {"detectors": ["star"]}}, "Did you mean 'stars'"),
    ],
)
def test_a_fault_in_the_definition_is_named(smbkc, change, message):
    overrides = {"indicators": {"series": change}}
    with pytest.raises(crabstock.InputError, match=message):
        profile_indicators(attrs.evolve(smbkc, stock=with_overrides(smbkc.stock, overrides)))


def test_a_wide_table_and_a_long_one_give_the_same(cli, tmp_path):
    rows = [(2000 + i, i % 3 + 9 * (i >= 12), 30 - i) for i in range(24)]
    wide = "Year,Bottom Temp,ice,remark\n" + "".join(f"{y},{a},{b},ok\n" for y, a, b in rows)
    long = "indicator,year,value\n" + "".join(
        f"bottom temp,{y},{a}\nice,{y},{b}\n" for y, a, b in rows
    )
    options = ["--good", "Bottom Temp=low", "--detector", "stars", "--detector", "breakpoint"]
    options += ["--set", "cutoff=6", "--set", "prewhitening=none"]
    found = scored(cli, written(tmp_path, wide), *options)
    assert found == scored(cli, written(tmp_path, long), *options)
    assert [row["light"] for row in found.values()] == ["poor", "low"]
    assert [row["breaks"] for row in found["bottom temp"]["regimes"].values()] == [[2012], [2012]]


def test_python_takes_a_data_frame_or_a_fit_with_the_same_options(smbkc):
    frame = pd.DataFrame({"Year": range(2000, 2010), "Bottom Temp": range(10), "remark": "ok"})
    found = crabstock.indicators(frame, window=4, series={"Bottom Temp": {"good": "low"}})
    (row,) = found.table().to_dict("records")
    assert (row["window"], row["recent_mean"], row["light"]) == ("2006-2009", 7.5, "poor")
    assert "remark has no numbers" in found.warnings[0]
    windows = crabstock.indicators(smbkc, window=3).table().window
    assert set(windows) == {"2017-2019", "2016-2018"}
    with pytest.raises(crabstock.InputError, match="Did you mean 'window'"):
        crabstock.indicators(frame, windw=4)


def test_an_absent_year_can_be_zero_but_a_blank_is_always_unknown(cli, tmp_path):
    name = written(tmp_path, "year,a\n2000,4\n2001,\n2003,6\n2004,5\n")
    skipped = scored(cli, name, "--detector", "stars")["a"]
    assert (skipped["gaps"], skipped["mean"]) == ("2001-2002", 5)
    assert "STARS needs every year" in skipped["regimes"]["stars"]["reason"]
    zero = scored(cli, name, "--set", "series.a.gaps=zero")["a"]
    assert (zero["gaps"], zero["mean"]) == ("2001", 3.75)


def test_a_series_that_stops_early_gets_no_light_from_an_old_value(cli, tmp_path):
    name = written(tmp_path, "year,a,b\n2000,1,1\n2001,2,2\n2002,3,9\n2003,4,\n")
    assert [row["light"] for row in scored(cli, name).values()] == ["high", None]
    assert scored(cli, name, "--set", "series.b.year=2002")["b"]["light"] == "high"


def test_the_metric_panel_keeps_a_users_labels_as_text(cli, tmp_path):
    rows = "".join(f"s{i},=<b>$a$,{i},3\ns{i},Eggs,{i},\n" for i in range(6))
    name = written(tmp_path, "stock,metric,value,quality\n" + rows)
    assert cli("indicators", name, "--rank", "s5", "--reverse", "eggs", "--out", "out")[0] == 0
    ranks = table(tmp_path / "out", "metrics")["Percentile rank"]
    assert ranks.to_dict() == {"'=<b>$a$": 100, "Eggs (reversed)": 0}
    assert "=<b>$a$" in Page(tmp_path / "out").texts


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("year,a\n2000,1\n2000,2\n", [], "line 3: a in 2000 is given twice"),
        ("year,a\n2000,1\n2001,warm\n", [], "line 3"),
        ("a,b\n1,2\n", [], "the column 'year' is missing"),
        ("year,a\n2000,1\n20001,1\n", [], "runs from 2000 to 20001"),
        ("year,a\n2000,1\n", ["--good", "b=low"], "Choose from: a"),
        ("year,a\n2000,1\n", ["--good", "a=up"], "Choose from: high, low, neither"),
        ("year,a\n2000,1\n", ["--set", "window=2"], "3 years or more"),
        ("year,a\n2000,1\n", ["--set", "windw=4"], "Did you mean 'window'"),
        ("year,a\n2000,1\n", ["--set", "year=1990"], "no year up to 1990"),
        ("year,a\n2000,1\n", ["--rank", "a"], "no metrics to rank"),
        ("stock,a\nx,1\ny,2\n", [], "Name it with --rank"),
        ("stock,metric,value,quality\nx,a,1,7\n", [], "line 2: quality is 7"),
    ],
)
def test_bad_input_says_what_and_where(cli, tmp_path, text, options, message):
    status, out, err = cli("indicators", written(tmp_path, text), *options)
    assert (status, out) == (2, "")
    assert message in err
