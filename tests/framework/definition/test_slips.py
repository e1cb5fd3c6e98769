"""Slips in a definition's files that once passed unseen, or were poorly explained."""

import pytest

import crabstock
from crabstock import InputError
from crabstock.console.options import parse_settings
from crabstock.definition.row_files import columns_of, rows_from_table
from crabstock.definition.rows import SeasonRow
from crabstock.definition.toml import read_toml
from crabstock.tables.reader import parse_table
from support import made_up

SEASONS = "season,year,share\nspring,2000,0.4\nautumn,2000,0.6\n"


def rows(content):
    return rows_from_table(parse_table(content, "a.csv", columns_of(SeasonRow)), SeasonRow)


def test_a_header_alone_is_not_taken_as_no_data():
    with pytest.raises(InputError, match=r"a\.csv: the table has no rows"):
        rows(b"season,year,share\n")


def test_a_sum_is_not_taken_as_one_more_row():
    assert len(rows(SEASONS.encode())) == 2
    with pytest.raises(InputError, match="line 4: the row 'Total' looks like a sum"):
        rows(f"{SEASONS}Total,2000,1\n".encode())


def test_a_stray_byte_spoils_no_other_letter():
    content = "season,year,share\nété à Noël,2000,1\n".encode() + "après,2000,0\n".encode("cp1252")
    assert [row.season for row in rows(content)] == ["été à Noël", "après"]
    assert "line 3" in parse_table(content, "a.csv").notes[0]


def test_a_series_that_lost_its_rows_brings_a_warning():
    catch = made_up.tables()["catch"]
    stock = made_up.stock(catch=catch[catch.series != "discards"])
    assert "'discards' in [catches] has no rows" in str(
        crabstock.assess(stock, optimise=False).warnings
    )


@pytest.mark.parametrize("sd", [1e308, 1e-320])
def test_a_scale_that_would_overflow_is_refused(sd):
    with pytest.raises(InputError, match=r"changes.*sd is .* square"):
        made_up.stock({"mortality": {"1": {"changes": {"sd": sd}}}})


def test_estimates_are_found_in_the_folder_that_python_names(tmp_path):
    (tmp_path / "a.csv").write_text("year,mmb\n2000,5\n")
    stock = crabstock.stock_from_data({"name": "a", "estimates": "a.csv"}, tmp_path)
    assert crabstock.assess(stock).series.mmb.tolist() == [5]


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_line_ending(end):
    assert read_toml(f"a = 1{end}b = 2{end}".encode(), "") == {"a": 1, "b": 2}


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("a = \u201cpot\u201d", "straight quotation marks"),
        ("a =\xa01", "not an ordinary space"),
        ("a = \u22121", "hyphen"),
        (r'a = "C:\Users\catch.csv"', "write /"),
        ("a = 0,5", "decimal point"),
        ("a = TRUE", "lower case"),
        ("a = .5", "Put a 0"),
    ],
)
def test_a_slip_in_toml_is_named(line, remedy):
    with pytest.raises(InputError, match=f"stock.toml, line 2: .*{remedy}"):
        read_toml(f"format = 1\n{line}\n".encode(), "stock.toml")


@pytest.mark.parametrize("order", [1, -1])
def test_no_setting_silently_drops_another(order):
    named = parse_settings(["form=depensatory", "form.exponent=3"][::order])
    assert named == {"form": {"name": "depensatory", "exponent": 3}}
    assert parse_settings(["a.b=1", "a={ c = 2 }"][::order]) == {"a": {"b": 1, "c": 2}}
    with pytest.raises(InputError, match="clashes"):
        parse_settings(["a=1", "a.b=2"][::order])
