import datetime
import io

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from crabstock.errors import InputError
from crabstock.tables.reader import parse_table, read_table, table_from_frame

EXPECTED = ("year", "mmb", "recruits_cv")
PLAIN = "year,mmb\n1985,1234.5\n1986,\n1987,0.25\n"
VALUES = [(1985, 1234.5), (1986, None), (1987, 0.25)]


def parse(content, expected=EXPECTED):
    return parse_table(content.encode() if isinstance(content, str) else content, "t.csv", expected)


def values(content, expected=EXPECTED):
    return [(record.year(), record.number("mmb")) for record in parse(content, expected).records]


def workbook(**sheets):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(",", "\t"),
        PLAIN.replace(",", " , "),
        "Year;MMB\n1985;1.234,5\n1986;NA\n1987;0,25\n",
        "sep=;\nyear;mmb\n1985;1\xa0234,5\n1986;#N/A\n1987;2,5E-01\n",
        'year,mmb\n1985/86,"1,234.5"\n1986/1987,n/a\n1987-88,25%\n',
        'year,mmb\n1985,"1234,5"\n1986,\n1987,"0,25"\n',
        "MMB by year\n2019 fit\n\nyear,mmb\n1985,1234.5\n,\n1986,\n\n1987,.25\nSource: us\n",
        "# made by R\nyear,mmb,,\n1985,1234.5,,\n# closed\n1986,,,\n1987,0.25,,",
        '"","year","mmb"\n"1",1985,1234.5\n"2",1986,NA\n"3",1987,0.25\n',
        '"year" "mmb"\n"7" 1985 1234.5\n"8" 1986 NA\n"9" 1987 0.25\n',
        "year\tmmb\n1\t1985\t1234.5\n2\t1986\tNA\n3\t1987\t0.25\n",
        'year,mmb,note\n1985,1234.5,"two;\nlines"\n1986,,5" mesh\n1987,0.25,\n',
    ],
)
@pytest.mark.parametrize("expected", [EXPECTED, ()])
def test_ordinary_forms_read_alike(text, expected):
    assert values(text, expected) == VALUES


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(encoding):
    table = parse("year,mmb,note\n1985,2,Côte à 5°\n".encode(encoding))
    assert table.records[0].text("note") == "Côte à 5°"
    assert bool(table.notes) == (encoding == "cp1252")


def test_a_cyrillic_code_page():
    note = "Камчатский краб, съёмка в Охотском море"
    assert parse(f"year;note\n1985;{note}\n".encode("cp1251")).records[0].text("note") == note


def test_headings_find_the_expected_names():
    table = parse("YEAR;MMB (t);Recruits.CV;97,5;My Note\n1985;1;2;3;x\n")
    assert table.columns == ("year", "mmb", "recruits_cv", "97.5", "my note")
    table = parse("year,MMB (log),Recruits (CV),recruits_cv (%)\n1985,1,2,3\n")
    assert table.columns == ("year", "mmb (log)", "recruits_cv", "recruits_cv (%)")


@pytest.mark.parametrize(
    ("text", "mmb"),
    [
        ("year,mmb\n1985,1.234\n", 1.234),
        ("year\tmmb\n1985\t1.234\n", 1.234),
        ('year,mmb\n1985,"1,234"\n', 1234),
        ("year;mmb\n1985;1,234\n", 1.234),
        ("year;mmb\n1985;1.234\n1986;2,5\n", 1234),
        ("year;mmb\n1985;1.234\n1986;2.000.000\n", 1234),
        ("year;mmb;cv\n1985;1.234;0,3\n", 1234),
        ("year;mmb;cv\n1985;1.234;0.3\n", 1.234),
        ("year\tmmb\tcv\n1985\t1,234\t0.3\n", 1234),
        ("year\tmmb\tcv\n1985\t1,234\t0,300\n", 1.234),
    ],
)
def test_the_rest_of_the_table_settles_three_digits_after_a_mark(text, mmb):
    assert values(text)[0] == (1985, mmb)


@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=8),
    st.sampled_from(
        [(",", ".", ","), (";", ",", "."), (";", ",", " "), ("\t", ",", ""), ("\t", ".", ",")]
    ),
    st.integers(1, 4),
)
def test_a_number_is_read_rightly_or_called_ambiguous(digits, style, decimals):
    delimiter, point, group = style
    numbers = [whole / 10**decimals for whole in digits]
    marks = {ord("."): point, ord(","): group}
    cells = [f"{number:,.{decimals}f}".translate(marks) for number in numbers]
    text = f"year{delimiter}mmb\n" + "".join(f'1985{delimiter}"{cell}"\n' for cell in cells)
    try:
        found = [mmb for _, mmb in values(text)]
    except InputError as error:
        found = numbers if decimals == 3 and "ambiguous" in error.problem else error
    assert found == numbers


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("year\tmmb\n1985\t1,234\n", "line 2: mmb is '1,234', which is ambiguous"),
        ("year;mmb\n1985;1.234\n", "ambiguous"),
        ("year;mmb\n1985;987\n1986;1,234\n", "line 3.*ambiguous"),
        ("year;mmb\n1985;1.5\n1986;1,25\n", "line 3.*decimal points"),
        ("year,mmb\n1985,12,5\n1986,13,5\n", "line 2: this row has more cells"),
        ("year,mmb,\n1985,1,234\n", "line 2: this row has more cells"),
        ("year mmb cv\n1985 0.3\n1986 2 0.3\n", "line 2: this row has fewer cells"),
        ("year,mmb,MMB\n1985,1,2\n", "two columns are named 'mmb'"),
        ('year,mmb,note\n1985,1,"open\n1986,2,\n', "line 2: a quotation mark is never closed"),
        ("year,mmb\n1985/87,1\n", "not one year or season"),
        ("year,mmb\nFeb-01,1\n", "date"),
        ("year,mmb\n1985.5,1\n", "Give a year"),
        ("year,mmb\n1985,1\nTotal,1\n", "line 3: year is 'Total'"),
        *((f"year,mmb\n1985,{bad}\n", "Give a number") for bad in ("inf", "1e999", "1_0", "1 2")),
        ("", "empty"),
        (b"\xd0\xcf\x11\xe0....", "xls"),
        (b"PK\x03\x04....", "cannot read this as an xlsx"),
        (bytes(range(256)) * 4, "not a text table"),
        (workbook(a=[["year", "mmb"], [1985, "=1+1"]]), "row 2: a formula has no saved value"),
        (workbook(a=[["year"], [1985]], b=[["year"], [1986]]), "more than one sheet.*a, b"),
        (workbook(a=[["year", "mmb"], [datetime.date(2001, 2, 1), 1]]), "date"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_the_cause(content, words):
    with pytest.raises(InputError, match=words):
        values(content)


def test_what_is_passed_over_is_noted():
    notes = parse("year,mmb,cv\n1985,1,2\n1986,1\nPreliminary\n").notes
    assert ["line 4" in notes[0], "line 3" in notes[1]] == [True, True]


def test_a_workbook_with_notes_and_a_title():
    rows = [["Estimates"], [], [None, "Year", "MMB"], [None, 1985, 1.234], [None, "1986/87", "2,5"]]
    assert values(workbook(About=[["Made in 2019"]], Data=rows)) == [(1985, 1.234), (1986, 2.5)]


def test_a_data_frame():
    frame = pd.DataFrame({"Year": [1985.0, 1986, 1987], "mmb": [1234.5, None, 0.25]})
    for table in map(table_from_frame, (frame, frame.set_index("Year"))):
        assert [(record.year(), record.number("mmb")) for record in table.records] == VALUES


def test_a_missing_file_and_a_missing_column(tmp_path):
    with pytest.raises(InputError, match="cannot read the file"):
        read_table(tmp_path / "absent.csv")
    with pytest.raises(InputError, match=r"'recruits' is missing.*year, mmb"):
        parse(PLAIN).require(["recruits"])


def test_the_missing_integer_of_r_is_no_number():
    frame = pd.DataFrame({"year": [1985, 1986], "pots": [-(2**31), 7]}, dtype="int32")
    assert [record.number("pots") for record in table_from_frame(frame).records] == [None, 7]
