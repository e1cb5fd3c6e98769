"""What every result inherits: its plots, its repr and its typeset symbols."""

import attrs
import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure as Canvas

from crabstock import InputError
from crabstock.api.analysis import Chapter, Figure, Result, Table, Text
from crabstock.report.spreadsheet import csv_bytes
from crabstock.report.style import COLOURS
from crabstock.report.typesetting import as_html, as_mathtext


def two_panels(figure):
    for number, axes in enumerate(figure.subplots(1, 2)):
        axes.plot([number, 5], color="C1", label="Bmsy in US$ or CA$")
    figure.supxlabel("MMB/Bmsy")
    figure.legend()


@attrs.frozen(eq=False)
class Made(Result):
    values: np.ndarray
    warnings: tuple = ("F_OFL is <doubtful>.",)

    def summary(self):
        return {"values": self.values, "first": float(self.values[0])}

    def chapter(self):
        frame = pd.DataFrame({"Dead catch": ["Bmsy"], "Value": [1.23456]})
        table = Table("t", "A table.", frame, labels={"Dead catch": "Total catch mortality"})
        return Chapter("Made up", [Text("Found."), table, Figure("two", "Panels.", two_panels)])


RESULT = Made(np.arange(10_000.0))


def test_the_repr_is_short_and_counts_the_warnings():
    assert repr(RESULT) == "<Made: first 0 [1 warning]>"


def test_a_page_shows_the_labels_and_the_file_keeps_its_headings():
    html = RESULT._repr_html_()
    assert "Total catch mortality" in html
    assert "Dead catch" not in html
    assert "F<sub>OFL</sub> is &lt;doubtful&gt;." in html
    assert b"Dead catch,Value\r\nBmsy,1.23456" in csv_bytes(RESULT.table())


def test_a_figure_keeps_its_look_outside_the_style_and_leaves_the_users_settings():
    before = dict(mpl.rcParams.items())
    figure = RESULT.plot()
    assert dict(mpl.rcParams.items()) == before
    assert to_hex(figure.axes[1].lines[0].get_color()) == COLOURS[1]
    assert figure.get_supxlabel() == r"MMB/B$_\mathregular{MSY}$"
    assert figure._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("count", [1, 2])
def test_the_first_panels_go_on_the_users_axes(count):
    figure = Canvas()
    given = figure.subplots(1, count)
    (earlier,) = figure.axes[0].plot([9, 9], color="C0")
    assert RESULT.plot(given) is figure
    assert [axes.lines[-1].get_ydata()[0] for axes in figure.axes] == list(range(count))
    assert earlier.get_color() == "C0"
    assert figure.axes[0].get_legend()
    assert "MSY" in figure.axes[-1].get_xlabel()


def test_a_wrong_name_lists_the_figures():
    with pytest.raises(InputError, match="two"):
        RESULT.plot(name="three")
    with pytest.raises(InputError, match="name="):
        RESULT.plot("two")


@pytest.mark.parametrize(
    ("text", "html"),
    [
        ("MMB/Bmsy, Fmsy.", "MMB/B<sub>MSY</sub>, F<sub>MSY</sub>."),
        ("B35% and F35%", "B<sub>35%</sub> and F<sub>35%</sub>"),
        ("(F_OFL) Tmin B0", "(F<sub>OFL</sub>) T<sub>min</sub> B<sub>0</sub>"),
        ("rule.bmsy f_ofl log_B0 Bmsy.csv R01", "rule.bmsy f_ofl log_B0 Bmsy.csv R01"),
    ],
)
def test_symbols_are_typeset_and_keys_and_files_are_not(text, html):
    assert as_html(text) == html
    assert (as_mathtext(text) is None) == (text == html)
