"""`crabstock smooth` on tables and stocks. The tables here are made up."""

import json
import math
from pathlib import Path

import attrs
import pandas as pd
import pytest

import crabstock
from crabstock.errors import InputError, MissingInformationError
from crabstock.smoothing.smoother import smooth_survey
from support import child
from support.report_tools import Page, skip_drawing

YEARS = [2014, 2015, 2016, 2017, 2018, 2019, 2021, 2023]
BIOMASS = [1210, 1640, 980, 720, 430, 510, 260, 190]
CV = [0.22, 0.25, 0.2, 0.28, 0.31, 0.27, 0.4, 0.45]
FRAME = pd.DataFrame({"year": YEARS, "biomass": BIOMASS, "cv": CV})
EXPECTED = smooth_survey(YEARS, BIOMASS, CV)
SAVED = Path(__file__).parents[2] / "promises" / "format-1" / "smbkc.crabfit"


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(*more_lines, frame=FRAME):
    Path("survey.csv").write_text(frame.to_csv(index=False) + "".join(f"{x}\n" for x in more_lines))
    return "survey.csv"


@pytest.fixture(scope="module")
def stock():
    return crabstock.load_stock("smbkc")


def with_indices(stock, change):
    """St Matthew, with `change` applied to its trawl survey's rows."""
    trawl = [row for row in stock.model.data.indices if row.fleet == "nmfs_trawl"]
    data = attrs.evolve(stock.model.data, indices=tuple(change(trawl)))
    return attrs.evolve(stock, model=attrs.evolve(stock.model, data=data))


def test_the_json_and_the_csv_file_hold_the_estimates(cli):
    status, out, _ = cli("smooth", written(), "--out", "out", "--weight-unit", "t", "--json")
    found, table = json.loads(out), pd.read_csv("out/tables/smooth.csv")
    assert (status, found["warnings"], found["process_sd"]) == (0, [], EXPECTED.process_sd)
    assert found["biomass"] == dict(zip(map(str, range(2014, 2024)), EXPECTED.biomass, strict=True))
    assert list(found["residuals"]) == list(map(str, YEARS))
    assert table.log_biomass_se.to_numpy() == pytest.approx(EXPECTED.se)
    assert table.upper.to_numpy() == pytest.approx(
        table.biomass * math.e ** (1.959964 * EXPECTED.se)
    )
    assert "Smoothed (t)" in Page(Path("out")).text
    assert Path("out/figures/smooth-residuals.png").exists()


def test_a_data_frame_other_headings_blanks_and_codes():
    assert crabstock.smooth(FRAME).survey.objective == EXPECTED.objective
    renamed = FRAME.set_axis(["Yr", "MMB (t)", "CV_MMB"], axis=1)
    result = crabstock.smooth(written("2020,NA,", "2022,-999,-999", frame=renamed), missing=-999)
    assert result.survey.objective == EXPECTED.objective
    assert "survey.csv: the column mmb is read as biomass" in result.warnings


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2024,-999,0.2", "survey.csv, line 10: biomass is -999. It must be 0 or more. If it is a"),
        ("2024,100,", "survey.csv, line 10: the survey of 2024 has no CV"),
        ("2023,100,0.2", "survey.csv, line 10: the survey has more than one value in 2023"),
        (",100,0.2", "survey.csv, line 10: this row has no year"),
        ("2024,0,", "survey.csv: the survey's biomass is 0 in 2024"),
    ],
)
def test_a_fault_in_a_table_is_placed_and_nothing_is_written(line, message, cli):
    status, _, err = cli("smooth", written(line), "--out", "out")
    assert (status, Path("out").exists()) == (2, False)
    assert message in err


def test_a_blank_row_is_estimated_and_doubted_if_it_has_a_cv():
    result = crabstock.smooth(written("2024,,0.3", "2025,,"))
    assert result.biomass[2025] == pytest.approx(EXPECTED.biomass[-1])
    assert result.warnings == ("survey.csv: there is a CV but no biomass in 2024",)


def test_a_table_needs_its_cvs():
    with pytest.raises(InputError, match="the column 'cv' is missing"):
        crabstock.smooth(FRAME.rename(columns={"cv": "se"}))


def test_a_slip_in_a_table_is_doubted():
    warnings = crabstock.smooth(written("2020,400000,0.3")).warnings
    assert "biomass in 2020 is far outside its series" in warnings[0]


def test_the_flags_and_settings_of_zeros(cli):
    replace = ("--zeros", "replace", "--set", "replacements.2022=[50, 1.5]")
    _, out, err = cli("smooth", written("2022,0,"), *replace, "--last-year", 2025, "--json")
    same = crabstock.smooth(written("2022,50,1.5"), last_year=2025)
    assert json.loads(out)["biomass"]["2025"] == same.biomass[2025]
    assert "Warning: The survey's biomass is 0 in 2022. Zeros are replaced" in err


def test_a_table_of_strata_needs_a_choice():
    both = pd.concat([FRAME.assign(strata="east"), FRAME.assign(strata="west", biomass=1)])
    with pytest.raises(InputError, match=r"east \(2014-2023\), west \(2014-2023\). Set series"):
        crabstock.smooth(both)
    assert crabstock.smooth(both, series="east").survey.objective == EXPECTED.objective


def test_the_table_is_not_overwritten(cli):
    Path("out/tables").mkdir(parents=True)
    path = Path(written()).rename("out/tables/smooth.csv")
    status, _, err = cli("smooth", path, "--out", "out")
    assert (status, "would overwrite the input" in err) == (2, True)


def test_a_stock_gives_its_survey_of_biomass_and_its_saved_fit_the_same(stock):
    rows = pd.read_csv(stock.path.parent / "indices.csv").query("measure == 'biomass'")
    result = crabstock.smooth(stock)
    assert (result.series, result.warnings) == (("nmfs_trawl_biomass",), ())
    assert result.survey.biomass == pytest.approx(
        smooth_survey(rows.year, rows["index"], rows.cv).biomass
    )
    assert crabstock.smooth(SAVED).biomass == result.biomass
    assert "smoothed biomass in 2019/20 is 2,698 t" in result.headline()
    assert crabstock.smooth(stock, series="adfg_pot_cpue").summary()["unit"] == ""


def test_two_seasons_need_a_choice(stock):
    other = stock.model.seasons.names[-1]
    twice = with_indices(
        stock, lambda rows: [*rows, *(attrs.evolve(r, season=other, index=9.0) for r in rows)]
    )
    with pytest.raises(InputError, match=f"more than one value in 1978. Set season to .*{other}"):
        crabstock.smooth(twice)
    assert crabstock.smooth(twice, season="survey").biomass == crabstock.smooth(stock).biomass


def test_an_index_that_was_carried_forward_is_no_survey(stock):
    carried = with_indices(
        stock, lambda rows: [*rows[:-1], attrs.evolve(rows[-1], carried_from=2018)]
    )
    result = crabstock.smooth(carried)
    assert max(result.biomass) == 2018
    assert "2019 was carried forward" in result.warnings[0]


def test_a_slip_in_an_unfitted_stocks_index_is_doubted(stock):
    slipped = with_indices(stock, lambda rows: [attrs.evolve(rows[0], index=7e6), *rows[1:]])
    assert "1978 index of 'nmfs_trawl_biomass'" in crabstock.smooth(slipped).warnings[0]


def test_series_that_overlap_or_differ_are_not_joined(stock):
    both = ["nmfs_trawl_biomass", "adfg_pot_cpue"]
    with pytest.raises(InputError, match="do not measure the same crab"):
        crabstock.smooth(stock, series=both)
    twice = with_indices(stock, lambda rows: [*rows, attrs.evolve(rows[0], series=both[1])])
    with pytest.raises(InputError, match="overlap"):
        crabstock.smooth(twice, series=both)


@pytest.mark.parametrize(("name", "remedy"), [("bbrkc", "crabstock fetch"), ("tanner", "a table")])
def test_a_stock_without_an_index(name, remedy):
    with pytest.raises(MissingInformationError, match=f"no index to smooth.*{remedy}"):
        crabstock.smooth(name)


def test_a_definition_lists_it(smbkc, monkeypatch):
    monkeypatch.setattr("crabstock.report.style.figure_files", skip_drawing)
    listed = attrs.evolve(smbkc.stock, compare_with=(), tables={"smooth": {"penalty": 1.5}})
    results = crabstock.run_stock(attrs.evolve(smbkc, stock=listed), out="out")
    assert (
        results.summary["smooth"]["process_sd"] == crabstock.smooth(smbkc, penalty=1.5).process_sd
    )
    assert "with the penalty" in Page(Path("out")).text


def test_a_gmacs_folder_gives_its_males_and_the_fit_of_rema(reference):
    result = crabstock.smooth(reference / "gmacs" / "bbrkc-2025")
    fits = pd.read_csv(reference / "random-effects" / "rema" / "fits.csv", index_col=0)
    assert result.process_sd == pytest.approx(fits.process_sd["bbrkc-2025-all-males"], abs=1e-4)
    assert (result.sex, result.units.weight) == ("male", "")
    assert "also has BSFRF_index (males, 2007-2016)" in result.warnings[-1]


def test_the_eras_of_a_survey_are_joined_only_when_asked(reference):
    snow = crabstock.load_stock(reference / "gmacs" / "snow")
    assert min(crabstock.smooth(snow).biomass) == 1989
    eras = [f"NMFS_Trawl_{year}_female_mature_index" for year in (1982, 1989)]
    joined = crabstock.smooth(snow, series=eras)
    assert (min(joined.biomass), joined.sex) == (1982, "female")
    assert "may differ in catchability" in joined.warnings[-1]


def test_it_imports_no_jax():
    code = """
        import sys, crabstock
        for source in sys.argv[1:]:
            crabstock.smooth(source).chapter()
        assert "jax" not in sys.modules
    """
    status, _, err = child.run(code, Path(written()).absolute(), "smbkc", SAVED)
    assert status == 0, err
