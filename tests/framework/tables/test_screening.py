"""Other programs' headings, notes in a header, and slips in simulated tables of estimates."""

import json

import numpy as np
import pandas as pd
import pytest

import crabstock
from crabstock import InputError
from crabstock.analyses.indicators.screening import indicator_findings
from crabstock.tables.reader import parse_table

YEARS = range(1985, 2026)


def write(folder, **columns):
    pd.DataFrame(columns).to_csv(folder / "t.csv", index=False)
    return folder / "t.csv"


def shifted(last=None):
    """A standardised index that falls in 2010."""
    values = np.random.default_rng(1).normal(np.where(np.array(YEARS) < 2010, 0, -2.5), 0.4)
    return [*values.round(2)[:-1], np.nan if last is None else last]


def lognormal(median, sd=0.3, seed=0):
    return np.random.default_rng(seed).lognormal(np.log(median), sd, len(YEARS)).round(1)


def answer(cli, *arguments):
    status, out, err = cli(*arguments, "--json")
    assert status == 0, err
    return json.loads(out)


@pytest.mark.parametrize("mark", [",", ";", "\t"])
@pytest.mark.parametrize("note", ["temp  a blank value is coded -9", "value of the year"])
def test_a_note_in_the_header_does_not_change_the_separator(mark, note):
    text = f"Date{mark} {note}\n" + "".join(f"{year}-01-01{mark}   0.5\n" for year in YEARS)
    table = parse_table(text.encode(), "t.csv", ["year", "value"])
    assert table.columns == ("date", " ".join(note.split()))


def test_yearly_dates_are_years_and_monthly_ones_are_refused(cli, tmp_path):
    path = tmp_path / "t.csv"
    rows = "".join(f"{year}-01-01,   0.{year % 7}0\n" for year in YEARS)
    path.write_text(f"Date, temp  a blank value is coded -9\n{rows}")
    assert "date is read as year" in answer(cli, "indicators", path)["warnings"][0]
    path.write_text(path.read_text() + "2025-02-01, 0.1\n")
    assert "line 43: the table has more than one date in 2025" in cli("indicators", path)[2]


@pytest.mark.parametrize(
    "headings",
    [
        ("Year", "Rec", "SSB"),
        ("Year", "Recruitment", "StockSize"),
        ("Yr", "Recruit_0", "SpawnBio"),
        ("year", "recruit_male", "ssb"),
        ("year", "R(age 1)", "SSB (t)"),
    ],
)
def test_the_usual_names_are_read_and_said(tmp_path, headings):
    recruits, mmb = lognormal(120), lognormal(55, seed=1)
    path = write(tmp_path, **dict(zip(headings, [YEARS, recruits, mmb], strict=True)))
    assessment = crabstock.assess(path)
    assert assessment.series.recruits.tolist() == recruits.tolist()
    assert assessment.series.mmb.tolist() == mmb.tolist()
    assert f"{headings[1].lower()} is read as recruits" in str(assessment.warnings)
    assert headings[2].lower() in assessment.series.extra  # still there for the option column


def test_a_name_is_not_guessed_between_two_or_over_our_own(tmp_path):
    path = write(tmp_path, year=[1, 2], mmb=[5, 6], ssb=[7, 8], rec=[1, 2], recruitment=[3, 4])
    assessment = crabstock.assess(path)
    assert assessment.series.mmb.tolist() == [5, 6]
    assert np.isnan(assessment.series.recruits).all()
    assert "rec and recruitment could each be recruits" in str(assessment.warnings)


@pytest.mark.parametrize("command", ["regimes", "recruitment"])
def test_unknown_names_are_listed(cli, tmp_path, command):
    path = write(tmp_path, year=YEARS, young=lognormal(120), parents=lognormal(55))
    status, _, err = cli(command, path)
    assert status == 2
    assert "young, parents" in err


@pytest.mark.parametrize("command", ["regimes", "recruitment", "check"])
@pytest.mark.parametrize("heading", ["recruits_cv", "rec_cv"])
def test_cvs_as_percentages_bring_one_warning(cli, tmp_path, command, heading):
    columns = {"mmb": lognormal(5e3), "recruits": lognormal(2e6, seed=1), heading: [24] * 41}
    warnings = answer(cli, command, write(tmp_path, year=YEARS, **columns))["warnings"]
    (warning,) = [warning for warning in warnings if "a percentage" in warning]
    assert f"t.csv, line 2: {heading} in 1985 is too large for a CV (24)" in warning
    assert "standard error" in warning


@pytest.mark.parametrize("code", [99.99, -999])
@pytest.mark.parametrize("command", [("regimes", "--detector", "stars"), ("indicators",)])
def test_a_code_is_warned_of_until_it_is_named(cli, tmp_path, code, command):
    blank = answer(cli, *command, write(tmp_path, year=YEARS, value=shifted()))
    path = write(tmp_path, year=YEARS, value=shifted(code))
    (warning,) = answer(cli, *command, path)["warnings"]
    assert f"t.csv, line 42: value in 2025 is far outside its series ({code}," in warning
    assert f"--missing {code}" in warning
    assert answer(cli, *command, path, "--missing", code) == blank


def test_a_definition_names_a_code(cli, tmp_path):
    write(tmp_path, year=YEARS, value=shifted(99.99))
    pd.DataFrame({"indicator": "pdo", "year": YEARS, "value": shifted(-999)}).to_csv(
        tmp_path / "i.csv", index=False
    )
    text = 'format = 1\nname = "a"\nestimates = "t.csv"\nindicators.table = "i.csv"\n'
    (tmp_path / "stock.toml").write_text(text)
    warnings = str(answer(cli, "check", tmp_path)["warnings"])
    assert "t.csv, line 42: value in 2025" in warnings
    assert "i.csv, line 42: pdo in 2025" in warnings
    (tmp_path / "stock.toml").write_text(text + "missing = [99.99, -999]\n")
    assert "a code" not in str(answer(cli, "check", tmp_path)["warnings"])
    assert np.isnan(crabstock.assess(tmp_path).series.extra["value"][-1])


@pytest.mark.parametrize("heading", ["recruits", "Rec"])
def test_a_code_among_recruits_is_refused_until_it_is_named(tmp_path, heading):
    path = write(tmp_path, year=YEARS, **{heading: [*lognormal(120)[:-1], -999]})
    with pytest.raises(InputError, match=r"line 42: .* --missing -999"):
        crabstock.assess(path)
    assert np.isnan(crabstock.assess(path, {"missing": -999}).series.recruits[-1])


def test_a_definition_accepts_a_warning(cli, tmp_path):
    write(tmp_path, year=YEARS, value=shifted(80))
    text = 'format = 1\nname = "a"\nestimates = "t.csv"\n'
    (tmp_path / "stock.toml").write_text(text)
    assert answer(cli, "check", tmp_path)["warnings"][0].endswith("[outlier-value-2025]")
    (tmp_path / "stock.toml").write_text(text + 'accept.outlier-value-2025 = "A heat wave"\n')
    assert not answer(cli, "check", tmp_path)["warnings"]


def test_a_code_named_afterwards_ends_the_warning(tmp_path):
    first = crabstock.assess(write(tmp_path, year=YEARS, value=shifted(99.99)))
    assert "a code" not in str(crabstock.assess(first, {"missing": 99.99}).warnings)
    frame = pd.DataFrame({"year": YEARS, "pdo": shifted(99.99)})
    assert "pdo in 2025" in crabstock.indicators(frame).warnings[0]
    assert not crabstock.indicators(frame, missing=99.99).warnings


def test_a_real_collapse_and_a_start_from_no_crab_are_no_slips():
    assert not crabstock.assess("tanner").data_warnings
    assert not list(indicator_findings(crabstock.load_stock("smbkc")))


def test_a_slipped_value_is_named_and_clean_tables_are_quiet(tmp_path):
    false_alarms = 0
    for seed in range(40):
        columns = {"mmb": lognormal(5e3, seed=seed), "recruits": lognormal(2e6, 1, seed + 99)}
        false_alarms += bool(crabstock.assess(write(tmp_path, year=YEARS, **columns)).warnings)
        name = ("mmb", "recruits")[seed % 2]
        columns[name][seed] *= 1000 if seed % 4 < 2 else 0.001
        warnings = str(crabstock.assess(write(tmp_path, year=YEARS, **columns)).warnings)
        assert f"line {seed + 2}: {name} in {YEARS[seed]}" in warnings
    assert false_alarms < 2
