"""The rows that an update carries forward, and those that it asks for."""

from pathlib import Path

import attrs
import openpyxl
import pandas as pd
import pytest

import crabstock
from crabstock.checking.data import check_data
from support.updating import BUNDLED, edit, keys, later_lines, st_matthew, tiny, updated


def carried(folder="new"):
    warnings = check_data(crabstock.load_stock(folder))
    return [text.rpartition(" ")[2] for text in warnings if "carried" in text]


def test_a_carried_input_is_warned_of_until_it_is_replaced_or_confirmed():
    updated(st_matthew(r"(?s)\n\[scenarios.*", "", "compare_with.*", ""))
    both = ["[carried-forward-seasons-2019]", "[carried-forward-weight-2019]"]
    assert carried() == both
    crabstock.write_stock(crabstock.load_stock("new"), Path("rewritten"))
    assert carried("rewritten") == both
    updated("new", out="later")
    assert Path("later/weights.csv").read_text().count("carried forward from 2018") == 6
    edit(
        "new/seasons.csv", "(2019,before_mating),0.19", r"\1,0.2", "(2019,after.*),0.37", r"\1,0.36"
    )
    assert carried() == both[1:]
    edit("new/weights.csv", "carried forward from 2018", "")
    assert carried() == []


def as_workbook(frame, path, formula=False):
    with pd.ExcelWriter(path) as writer:
        pd.DataFrame({"about": ["Weights"]}).to_excel(writer, sheet_name="Read me")
        frame.to_excel(writer, sheet_name="Data", index=False, startrow=2)
    if formula:
        book = openpyxl.load_workbook(path)
        book["Read me"]["D1"] = "=1+1"
        book.save(path)


def with_title(frame, path):
    text = frame.assign(Source="Año").to_csv(index=False, lineterminator="\r\n")
    Path(path).write_bytes(f"Weights\r\n{text}From the survey".encode("cp1252"))


@pytest.mark.parametrize(
    ("name", "write", "stays"),
    [
        ("w.tsv", lambda f, p: f.to_csv(p, sep="\t", index=False, encoding="utf-16"), True),
        ("w.csv", lambda f, p: f.to_csv(p, sep=";", decimal=",", index=False), True),
        (
            "w.csv",
            lambda f, p: f.pivot(index="year", columns="size", values="value").to_csv(p),
            True,
        ),
        ("w.csv", lambda f, p: f.to_csv(p, quoting=2), True),
        ("w.txt", lambda f, p: f.to_csv(p, sep=" ", index=False), True),
        ("w.csv", with_title, True),
        ("w.xlsx", as_workbook, True),
        ("w.xlsx", lambda f, p: as_workbook(f, p, formula=True), False),
    ],
)
def test_rows_are_added_in_the_tables_own_format(name, write, stays):
    old = st_matthew('"weights.csv"', f'"{name}"', r"(?s)\n\[scenarios.*", "", "compare_with.*", "")
    write(pd.read_csv(BUNDLED / "weights.csv"), old / name)
    update = updated(old, 2020)
    assert keys(update)["population"]["weight"] == (name if stays else "w.csv")
    assert any("without harm" in text for text in update.warnings) != stays
    before, after = (crabstock.load_stock(f).model.population.weight[0].table for f in (old, "new"))
    assert after == (*before, *(attrs.evolve(before[-1], year=year) for year in (2019, 2020)))
    assert [row.carried_from for row in after[-3:]] == [None, 2018, 2018]


def test_rows_written_in_the_toml_are_carried_and_marked_by_a_note():
    rows = [{"year": y, "covariate": "ice", "value": y % 3} for y in range(2020, 2025)]
    change = {"years": "2020-2024", "form": "exponential", "effect": 0.1, "covariate": "ice"}
    update = updated(tiny(), overrides={"data.covariates": rows, "mortality.changes": [change]})
    new = crabstock.load_stock("new")
    assert [(row.year, row.value) for row in new.model.data.covariates[-2:]] == [
        (2024, 2),
        (2025, 2),
    ]
    assert "repeat those of 2024" in new.notes[-1]
    assert ("stock.toml", (2025,)) in [(rows.file, rows.years) for rows in update.needed]


def test_each_series_is_due_by_its_own_frequency():
    old = tiny()
    edit(old / "simulated-indices.csv", r".*,(201[79]|202[135]),.*\n", "")
    edit(old / "simulated-compositions.csv", r".*,20[12]\d,.*\n", "")
    update = updated(old, 2027)
    assert {rows.series: rows.years for rows in update.needed if "simulated" in rows.file} == {
        "retained": (2025, 2026, 2027),
        "discards": (2025, 2026, 2027),
        "survey_biomass": (2026, 2028),
    }
    for name in ("catch", "indices", "compositions"):
        file = f"simulated-{name}.csv"
        assert (Path("new") / file).read_bytes() == (old / file).read_bytes()


def test_rows_added_below_a_carried_input_need_no_cell_for_the_note():
    crabstock.write_stock(crabstock.load_stock("smbkc", {"last_year": 2017}), "old")
    updated("old")
    real = [line for line, is_later in later_lines("weights") if is_later]
    with Path("new/weight.csv").open("a") as file:
        file.writelines(real)
    assert not [note for note in crabstock.load_stock("new").notes if "weight" in note]
    with Path("new/weight.csv").open("a") as file:
        file.write("2019,90\n")
    assert "stops short" in crabstock.read_table("new/weight.csv").notes[0]


def test_check_counts_a_tables_rows(cli):
    status, out, _ = cli("check", "smbkc")
    assert status == 0
    assert "140 rows" in out
    assert "Row(" not in out
