"""The state rules' scale, and their past years beside the record."""

import csv
import json

import attrs
import numpy as np
import pytest

import crabstock
from crabstock import InputError, MissingInformationError, past_years
from crabstock.plugins.analyses import named
from crabstock.report.page import write_page

QUICK = {"start": "best-fit", "draws": 2, "years": 2}
UNSCALED = {"female_scale": 1, "male_scale": 1}


@pytest.fixture(scope="module")
def bbrkc():
    return crabstock.assess("bbrkc")


def by_year(assessment, **options):
    return past_years(assessment, **options).summary()["by_year"]


def without_state_rule(assessment):
    return attrs.evolve(assessment, stock=attrs.evolve(assessment.stock, state_rule=None))


def test_bristol_bay_closes_in_2021_and_2022_only_on_the_states_scale(bbrkc):
    scaled, unscaled = by_year(bbrkc), by_year(bbrkc, **UNSCALED)
    assert [year for year, row in scaled.items() if row["sets_scale"]] == [2021, 2022]
    for year in (2021, 2022):
        assert scaled[year]["tac"] == scaled[year]["actual"]["tac"] == 0 < unscaled[year]["tac"]


def test_bristol_bays_scales_are_the_states_numbers_over_the_fits(bbrkc):
    rows, options = by_year(bbrkc, **UNSCALED), bbrkc.stock.state_rule.rule.options
    published = {"female": ([8.07, 7.43], [13.7, 12.6]), "male": ([5.91, 6.39], [8.32, 8.96])}
    for sex, (state, federal) in published.items():
        for part, millions, digit in (("actual", state, 0.005), ("inputs", federal, 0.05)):
            found = [rows[year][part][f"mature_{sex}s"] / 1e6 for year in (2021, 2022)]
            assert found == pytest.approx(millions, abs=digit * 1.001)
        assert options[f"{sex}_scale"] == round(sum(state) / sum(federal), 3)


def test_the_years_in_which_the_rule_differs_are_named(bbrkc):
    found = past_years(bbrkc)
    assert [row.year for row in found.years if row.agrees is False] == [1994, 1995, 2023]
    assert "in 30 of the 33 other years" in found.describe()
    assert "opens in 1994-1995, when the fishery was closed" in found.describe()
    assert "closes in 2023, when the fishery was open" in found.describe()


def test_a_year_without_a_record_is_blank(bbrkc):
    row = by_year(bbrkc)[1980]
    assert {row["agrees"], *row["actual"].values()} == {None}
    bare = past_years(without_state_rule(bbrkc), "alaska-bbrkc")
    assert "Actual" not in bare.table()
    assert "Nothing is known" in bare.describe()


@pytest.mark.parametrize("name", ["bbrkc", "smbkc", "tanner-2026"])
def test_a_scale_is_the_same_as_fewer_crab(name, request):
    assessment = crabstock.assess(name) if name == "tanner-2026" else request.getfixturevalue(name)
    assessment, rule = without_state_rule(assessment), assessment.stock.state_rule.rule.name
    history = attrs.evolve(assessment.history, numbers=0.6 * assessment.history.numbers)
    scales = {"male_scale": 0.6} | ({"female_scale": 0.6} if name == "bbrkc" else {})
    scaled, fewer = (
        [row.tac for row in found.years]
        for found in (
            past_years(assessment, rule, **scales),
            past_years(attrs.evolve(assessment, history=history), rule),
        )
    )
    assert np.any(scaled)
    assert scaled == pytest.approx(fewer)


def test_absolute_thresholds_without_a_scale_are_warned_of(bbrkc, smbkc):
    def doubts(assessment, rule):
        found = crabstock.project(assessment, rule=rule, **QUICK).warnings
        return [warning for warning in found if "_scale" in warning]

    bare = without_state_rule(bbrkc)
    assert "no female_scale or male_scale" in doubts(bare, "alaska-bbrkc")[0]
    assert "no male_scale" in doubts(bare, {"name": "alaska-bbrkc", "female_scale": 0.6})[0]
    assert "no female_scale" in past_years(bare, "alaska-bbrkc").warnings[-1]
    assert not doubts(bare, {"name": "alaska-bbrkc", **UNSCALED})
    assert not doubts(bbrkc, "alaska-bbrkc")
    assert not doubts(smbkc, "alaska-smbkc")


def test_every_projection_takes_the_stocks_scale_unless_it_states_one(bbrkc):
    def first_tac(projection, **options):
        rule = {"name": "alaska-bbrkc", **options}
        quick = {"start": "best-fit", "draws": 2, "years": 1, "economics": False}
        return crabstock.project(bbrkc, projection, rule=rule, **quick).tac[0, 0]

    assert first_tac("acidification") == first_tac("state-rule") > 0
    assert first_tac("state-rule", male_scale=0.356) < first_tac("state-rule")
    assert first_tac("state-rule", female_scale=0.5) == 0


def test_st_matthews_record_is_table_7_in_tonnes(smbkc):
    rows = by_year(smbkc)
    assert rows[2011]["actual"]["tac"] == pytest.approx(2.54 * 453.59237, abs=0.05)
    assert rows[2011]["actual"]["retained_catch"] == pytest.approx(853.4, abs=0.05)
    closed = [year for year, row in rows.items() if row["actual"]["fishery"] == "closed"]
    assert closed == [*range(1999, 2009), 2013, 2016, 2017, 2018]
    assert rows[1980]["actual"]["retained_catch"] is rows[1985]["actual"]["tac"] is None


@pytest.mark.parametrize("scale", [0, -1, float("inf"), float("nan")])
def test_an_impossible_scale_is_refused(bbrkc, scale):
    with pytest.raises(InputError, match="female_scale"):
        past_years(bbrkc, female_scale=scale)


def test_what_has_no_table_says_why(bbrkc):
    with pytest.raises(MissingInformationError, match=r"no \[state_rule\] table"):
        past_years(without_state_rule(bbrkc))
    with pytest.raises(InputError, match="'tier3' has no table of past years"):
        past_years(bbrkc, "tier3")


@pytest.mark.parametrize(
    ("record", "problem"),
    [
        ([{"year": 2021}, {"year": 2021}], "2 rows for 2021"),
        ([{"year": 2021, "fishery": "closed", "tac": 5}], "closed, with a TAC of 5"),
    ],
)
def test_a_record_that_contradicts_itself_is_refused(record, problem):
    with pytest.raises(InputError, match=problem):
        crabstock.load_stock("bbrkc", {"state_rule": {"record": record}})


def test_the_command_gives_the_table(cli):
    quick = [part for key, value in QUICK.items() for part in ("--set", f"{key}={value}")]
    status, out, _ = cli("project", "bbrkc", *quick)
    assert status == 0
    assert "2021 closed closed yes yes 0 0 20 2022" in " ".join(out.split())
    found = json.loads(cli("project", "bbrkc", *quick, "--json")[1])["past_years"]
    assert found["scale_years"] == [2021, 2022]
    assert found["by_year"]["2023"]["actual"]["tac"] == 975
    assert "Alaska Department of Fish and Game" in found["source"]


def test_the_report_has_the_table_and_its_csv(bbrkc, tmp_path):
    chapter = crabstock.analyse(bbrkc, "state-rule").chapter()
    write_page(tmp_path, "Bristol Bay", [chapter])
    with (tmp_path / "tables" / "state-rule-past-years.csv").open(encoding="utf-8-sig") as file:
        rows = {row["Year"]: row for row in csv.DictReader(file)}
    assert [year for year, row in rows.items() if row["Sets the scale"]] == ["2021", "2022"]
    assert (rows["2023"]["Rule"], rows["2023"]["Actual"]) == ("closed", "open")
    assert rows["1980"]["Actual"] == rows["2018"]["Actual TAC (t)"] == ""
    assert not named("state-rule").is_listed(without_state_rule(bbrkc).stock)


def test_the_rule_has_a_command_whose_settings_can_be_changed(cli, bbrkc, tmp_path):
    crabstock.save_fit(bbrkc, fit := tmp_path / "bbrkc.crabfit")
    assert "2021/22 closed closed yes yes 0 0 20 2022/23" in " ".join(
        cli("state-rule", fit)[1].split()
    )
    scales = ["--set", "rule.female_scale=1", "--set", "rule.male_scale=1"]
    unscaled = json.loads(cli("state-rule", fit, *scales, "--json")[1])["by_year"]
    assert unscaled["2021"]["tac"] == pytest.approx(by_year(bbrkc, **UNSCALED)[2021]["tac"])
    assert unscaled["2023"]["actual"]["tac"] == 975


def test_the_analysis_takes_another_record_and_needs_a_rule(bbrkc):
    record = [{"year": 2021, "fishery": "open"}]
    past = crabstock.analyse(bbrkc, "state-rule", record=record, source="A test")
    assert [row.year for row in past.years if row.agrees is not None] == [2021]
    assert past.source == "A test"
    with pytest.raises(MissingInformationError, match="name a rule"):
        crabstock.analyse(without_state_rule(bbrkc), "state-rule")
