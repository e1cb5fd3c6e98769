"""The historical retrospective. The tables of estimates here are made up."""

import hashlib
import json
import shutil
import zipfile
from pathlib import Path

import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import crabstock
from crabstock.definition.loading import with_overrides
from crabstock.errors import InputError, MissingInformationError
from support.report_tools import draw_without_pixels

UNITS = '[units]\nweight = "t"\nnumbers = "crab"\n'
TONNES = {"t": 1, "kg": 1e-3, "1000 t": 1e3, "lb": 0.45359237e-3, "million lb": 453.59237}


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("crabstock.report.style.render", draw_without_pixels)
    Path("now.csv").write_text("year,mmb,recruits\n2020,100,50\n2021,200,40\n2022,250,80\n")
    Path("2021.csv").write_text("year,mmb,recruits\n2020,110,50\n2021,240,30\n")
    Path("2020.csv").write_text("year,mmb\n2019,95\n2020,90\n")


def defined(entries="", units=UNITS):
    listed = f"[historical.assessments]\n{entries}\n" * bool(entries)
    Path("stock.toml").write_text(f'format = 1\nname = "a"\nestimates = "now.csv"\n{units}{listed}')
    return "stock.toml"


def beside(entry, **units):
    current = crabstock.assess(defined(), {"units": units} if units else None)
    return crabstock.historical_retrospective(current, {"old": entry})


def test_the_differences_are_in_each_ones_last_year(cli):
    entries = (
        '"Sept. $2021" = { source = "2021.csv", weight = "t", numbers = "crab" }\n'
        '_2020 = { source = "2020.csv", weight = "tonnes" }'
    )
    status, out, err = cli("historical", defined(entries), "--json", "--out", "out")
    summary = json.loads(out)
    assert (status, summary["warnings"]) == (0, []), err
    keys = ("assessment", "last_year", "mmb_difference", "recruits_difference")
    assert [[row[key] for key in keys] for row in summary["assessments"]] == [
        ["_2020", 2020, pytest.approx(-0.1), None],
        ["Sept. $2021", 2021, pytest.approx(0.2), pytest.approx(-0.25)],
    ]
    assert summary["mean_mmb_difference"] == pytest.approx(0.05)
    assert len(pd.read_csv("out/tables/historical-series.csv")) == 7
    figure = crabstock.analyse(crabstock.assess("stock.toml"), "historical").plot()
    assert {line.get_gid(): list(line.get_ydata()) for line in figure.axes[0].lines} == {
        "_2020": [95, 90],
        "Sept. $2021": [110, 240],
        "This assessment": [100, 200, 250],
    }
    assert len(figure.legends[0].texts) == 3


@given(st.sampled_from(list(TONNES)), st.sampled_from(["t", "kg", "lb"]))
def test_a_confirmed_unit_changes_no_difference(theirs, ours):
    rows = [{"year": 2021, "mmb": 240 * TONNES[ours] / TONNES[theirs]}]
    result = beside({"source": {"table": rows}, "weight": theirs}, weight=ours)
    assert result.mean_difference() == pytest.approx(0.2)
    assert result.warnings == ()


@pytest.mark.parametrize(
    ("entry", "units", "is_shown", "doubt"),
    [
        ("2020.csv", {}, True, "(not stated) and this assessment's (t) are only assumed"),
        ({"source": "2020.csv", "weight": "kg"}, {"confirmed": False}, True, "--weight-unit"),
        ({"source": "2020.csv", "weight": "tons"}, {}, False, "cannot be converted"),
        ({"source": "2020.csv", "weight": "1000 lb"}, {}, True, "may be in another unit"),
        ({"source": {"table": [{"year": 2020, "mmb": 0.1}]}}, {}, False, "are not the same"),
        ({"source": {"table": [{"year": 2030, "mmb": 90}]}, "weight": "t"}, {}, False, "2030"),
    ],
)
def test_no_doubt_about_units_or_years_passes_silently(entry, units, is_shown, doubt):
    result = beside(entry, **units)
    assert result.warnings[0].startswith("Earlier assessment old: ")
    assert doubt in result.warnings[0]
    assert np.isfinite(result.mean_difference()) == is_shown
    if "assumed" in result.warnings[0]:
        assert result.mean_difference() == pytest.approx(-0.1)
        assert "old (units unconfirmed)" in result._repr_html_()
    assert result.plot().axes


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ('a = "absent.csv"', "absent.csv: cannot read"),
        ('a = "stock.toml"', "a definition holds no estimates"),
        ('a = "."', "this folder has no fit.crabfit"),
        ('a = "junk.crabfit"', "not a whole saved fit"),
        ('a = "junk.json"', "not the summary.json"),
        ('a = "values.csv"', "no MMB or recruits"),
        ('a = "coded.csv"', "mmb is -999 in 2020"),
        ("a = 2020", "expected the name of a file or folder"),
        ('a = { source = "2020.csv", wieght = "t" }', "weight"),
        ('"This assessment" = "2020.csv"', "cannot be labelled"),
        ("# none", "no earlier assessment is listed"),
    ],
)
def test_bad_input(entries, message):
    for name in ("junk.crabfit", "junk.json"):
        Path(name).write_text("[1]")
    Path("values.csv").write_text("year,value\n2020,1\n")
    Path("coded.csv").write_text("year,mmb\n2020,-999\n")
    with pytest.raises(InputError, match=message):
        crabstock.load_stock(defined(entries))


def test_the_command_needs_a_labelled_assessment(cli):
    with pytest.raises(MissingInformationError, match="names no earlier"):
        crabstock.historical_retrospective(crabstock.assess(defined()))
    for words in (["2020.csv"], ["a=2020.csv", "--earlier", "a=2021.csv"]):
        status, _, err = cli("historical", "stock.toml", "--earlier", *words)
        assert (status, "--earlier" in err) == (2, True)


@pytest.mark.parametrize("flag", ["--earlier", "--set"])
def test_last_years_results_are_read_and_never_overwritten(flag, cli):
    assert cli("run", defined(), "--out", "old")[0] == 0
    before = Path("old/summary.json").read_bytes()
    words = ["stock.toml", flag, "assessments." * (flag == "--set") + "last=old"]
    summary = json.loads(cli("historical", *words, "--json")[1])
    assert (summary["mean_mmb_difference"], summary["warnings"]) == (0, [])
    for command in (["historical", *words], ["run", "stock.toml"]):
        status, _, err = cli(*command, "--out", "old")
        assert (status, "would overwrite the input" in err) == (2, True)
        defined('last = "old"')
    assert Path("old/summary.json").read_bytes() == before


def test_the_files_are_inputs_and_their_estimates_travel(smbkc, cli):
    Path("old").mkdir()
    failed = attrs.evolve(smbkc, fit=attrs.evolve(smbkc.fit, max_gradient=3.0))
    crabstock.save_fit(failed, "old/fit.crabfit")
    Path("old/2017.csv").write_text("year,mmb\n2016,1.2\n2017,1.3\n")
    listed = {
        "2018": str(Path("old").absolute()),
        "2017": {"source": str(Path("old/2017.csv").absolute()), "weight": "1000 t"},
    }
    stock = with_overrides(smbkc.stock, {"historical.assessments": listed})
    checksums = {file.sha256 for file in stock.inputs}
    for path in Path("old").iterdir():
        assert hashlib.sha256(path.read_bytes()).hexdigest() in checksums
    current = attrs.evolve(smbkc, stock=stock)
    with pytest.raises(InputError, match="would overwrite the input"):
        crabstock.save_fit(current, "old/fit.crabfit")
    expected = crabstock.historical_retrospective(current)
    assert expected.table().mmb.tolist() == [1300, smbkc.series.mmb[-1]]
    assert expected.warnings[0].startswith("Earlier assessment 2018: The fit did not converge")
    assert not any("upper bound" in note for note in expected.earlier["2018"].notes)
    assert "not repeated here" in expected.warnings[1]

    crabstock.save_fit(current, "new.crabfit")
    crabstock.write_stock(stock, Path("copy"))
    shutil.rmtree("old")
    assert crabstock.load_stock("copy").historical == stock.historical
    again = crabstock.historical_retrospective(crabstock.assess("new.crabfit", {"title": "Moved"}))
    pd.testing.assert_frame_equal(again.series_table(), expected.series_table())
    assert again.warnings == expected.warnings
    with zipfile.ZipFile("new.crabfit") as archive:
        assert not [name for name in archive.namelist() if name.endswith(".crabfit")]
    status, out, _ = cli("check", "new.crabfit")
    assert (status, "2016-2017; weight: 1000 t" in out) == (0, True)


def test_a_cut_leaves_an_earlier_assessment_whole(smbkc):
    stock = with_overrides(smbkc.stock, {"historical.assessments": {"2019": smbkc}})
    assert with_overrides(stock, {"last_year": 2016}).historical == stock.historical


def test_an_update_takes_the_earlier_assessments_along(smbkc):
    shutil.copytree(smbkc.stock.path.parent, "mine")
    Path("results").mkdir()
    crabstock.save_fit(smbkc, "results/fit.crabfit")
    with Path("mine/stock.toml").open("a", encoding="utf-8") as file:
        file.write('\n[historical.assessments]\nlast = "../results"\n')
        file.write("old = { source = { table = [{ year = 2018, mmb = 1200 }] } }\n")
    before = crabstock.load_stock("mine").historical.assessments
    update = crabstock.update_stock("mine", to=2019, out="next", fit=False)
    shutil.rmtree("results")
    after = crabstock.load_stock("next").historical.assessments
    assert [after[label].source.table for label in before] == [
        entry.source.table for entry in before.values()
    ]
    assert "historical" not in str(update.needed)


def test_two_gmacs_outputs(reference, cli):
    old, new = (reference / "gmacs" / f"bbrkc-{year}" for year in (2024, 2025))
    words = ["historical", new / "Gmacsall.out", "--earlier", f"2024={old}", "--json"]

    def printed_mmb(folder):
        lines = (folder / "Gmacsall.out").read_text("latin-1").splitlines()
        start = next(i for i, line in enumerate(lines) if line.split()[:2] == ["Year", "SSB"])
        return next(float(line.split()[1]) for line in lines[start:] if line.startswith("2023"))

    summary = json.loads(cli(*words)[1])
    assert summary["mean_mmb_difference"] == pytest.approx(printed_mmb(old) / printed_mmb(new) - 1)
    assert any("MMB is not converted" in warning for warning in summary["warnings"])
    summary = json.loads(cli(*words, "--weight-unit", "t", "--set", "assessments.2024.weight=t")[1])
    assert not any("MMB is not converted" in warning for warning in summary["warnings"])
