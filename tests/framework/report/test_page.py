import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from PIL import Image

from crabstock.report import style
from crabstock.report.content import Chapter, Figure, Heading, Table, Text
from crabstock.report.page import safe_name, write_page
from crabstock.report.spreadsheet import csv_bytes
from support.report_tools import Page

ODD = '<i>Pots</i> & "nets" $5^$ {{ 7 }}'


def test_labels_stay_text_everywhere_on_the_page(tmp_path):
    def draw(figure):
        figure.subplots().set_title(ODD)  # mathtext would refuse this

    frame = pd.DataFrame({ODD: [ODD]})
    blocks = (Heading(ODD), Text(ODD), Table("a", ODD, frame), Figure("a", ODD, draw))
    chapter = Chapter(ODD, blocks, lead=ODD)
    write_page(tmp_path, ODD, [chapter], subtitles=[ODD], warnings=[ODD])
    page = Page(tmp_path)
    assert "i" not in {tag for tag, _ in page.tags}
    assert page.texts.count(ODD) == 14
    assert page.values("alt") == [ODD]


def test_blocks_that_share_a_name_each_get_a_file_in_the_folder(tmp_path):
    names = ["pot", "POT", "pot", "../../pot"]
    blocks = tuple(Table(name, "", pd.DataFrame({"x": [i]})) for i, name in enumerate(names))
    write_page(tmp_path, "Title", [Chapter("One", blocks)])
    files = list((tmp_path / "tables").iterdir())
    assert len({file.name.lower() for file in files}) == 4
    assert sorted(pd.read_csv(file).x[0] for file in files) == [0, 1, 2, 3]


def test_the_page_rounds_and_the_file_does_not(tmp_path):
    frame = pd.DataFrame({"Year": [2019], "a": [1234.56789], "b": [0.123456], "c": [np.nan]})
    blocks = (Table("t", "", frame, {"b": 2}), Table("u", "", frame, least_digits=3))
    write_page(tmp_path, "Title", [Chapter("One", blocks)])
    assert {"2019", "1,235", "0.12", "1,234.568", "0.1235"} <= set(Page(tmp_path).texts)
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "tables" / "t.csv"), frame)


def test_a_huge_folded_table_is_only_in_its_file(tmp_path):
    frame = pd.DataFrame({"x": range(20_000)})
    write_page(tmp_path, "Title", [Chapter("One", (Table("t", "", frame, folded=True),))])
    assert "td" not in {tag for tag, _ in Page(tmp_path).tags}
    assert len(pd.read_csv(tmp_path / "tables" / "t.csv")) == 20_000


@given(st.text())
@example("../up")
@example("C:\\Windows")
@example("CON")
@example("nul.txt")
def test_any_label_gives_a_plain_file_name(label):
    name = safe_name(label)
    assert 0 < len(name) <= 81
    assert not set(name) & set('/\\:*?"<>| \0')
    assert not name.startswith(".")
    assert name.split(".")[0].upper() not in ("CON", "NUL")


@pytest.mark.parametrize("label", ["=1+1", "+pots", "-pots", "@pots", " =1", "\t=1"])
def test_a_label_is_never_a_formula(label):
    content = csv_bytes(pd.DataFrame({label: [label], "x": [-1.5]})).decode()
    assert list(csv.reader(io.StringIO(content))) == [[f"'{label}", "x"], [f"'{label}", "-1.5"]]


def test_excel_is_told_when_a_table_is_not_ascii():
    assert csv_bytes(pd.DataFrame({"a": ["Pribilof"]})) == b"a\r\nPribilof\r\n"
    assert csv_bytes(pd.DataFrame({"a": ["Sør"]})).startswith(b"\xef\xbb\xbf")


def test_a_log_axis_is_labelled_without_mathtext():
    kept = []

    def draw(figure):
        kept.append(figure.subplots())
        kept[0].semilogy([1, 2], [1, 1000])

    png = style.render(Figure("log", "", draw, (4, 2)))
    assert Image.open(io.BytesIO(png)).size == (4 * style.DPI, 2 * style.DPI)
    assert {"1", "10", "1,000"} <= {label.get_text() for label in kept[0].get_yticklabels()}
