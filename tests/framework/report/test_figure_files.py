"""A figure's data, its vector formats, and crab years."""

import csv
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from crabstock.definition.stock import Units
from crabstock.errors import InputError
from crabstock.report import style
from crabstock.report.content import Chapter, Figure, Table
from crabstock.report.crab_years import in_crab_years, with_crab_years
from crabstock.report.drawing import note_values, numbers_axis
from crabstock.report.page import write_page
from crabstock.report.result import Result
from support.report_tools import Page

SPLIT = Units(year="Fishing year", split_year=True)
X, Y = np.array([1.0, 2.0, 3.0]), np.array([0.1, 1 / 3, 2e-9])
GRID = np.array([[1.0, 2.0], [3.0, 4.0]])


def on_axes(draw, size=(4, 2)):
    return Figure("a", "", lambda figure: draw(figure.subplots()), size)


def data_of(draw):
    return style.figure_data(on_axes(draw))


@pytest.mark.parametrize(
    ("draw", "kind", "expected"),
    [
        (lambda ax: ax.plot(X, Y), "line", {"x": X, "y": Y}),
        (lambda ax: ax.loglog(X, Y, "o"), "points", {"x": X, "y": Y}),
        (lambda ax: ax.scatter(X, Y, 9 * X, Y), "points", {"y": Y, "size": 9 * X, "value": Y}),
        (lambda ax: note_values(ax.scatter(X, Y), -X, "z"), "points", {"value": -X}),
        (lambda ax: ax.bar(X, Y), "bar", {"x": X, "y": Y}),
        (lambda ax: ax.bar(X, X, bottom=8), "bar", {"y": X, "y_low": [8] * 3, "y_high": X + 8}),
        (lambda ax: ax.barh(["a", "b", "c"], -Y), "bar", {"x": -Y, "y_category": [*"abc"]}),
        (lambda ax: ax.hist([0, 0, 3], [0, 2, 4]), "bar", {"y": [2, 1], "x_high": [2, 4]}),
        (lambda ax: ax.stairs(Y, [0, 2, 4, 8]), "bar", {"x": [1, 3, 6], "y": Y}),
        (lambda ax: ax.fill_between(X, Y, X), "band", {"x": X, "y_low": Y, "y_high": X}),
        (lambda ax: ax.fill_between(X, [0, np.nan, 1], 2), "band", {"x": [1, 3], "y_low": [0, 1]}),
        (lambda ax: ax.fill_betweenx(X, Y, X), "band", {"y": X, "x_low": Y, "x_high": X}),
        (lambda ax: ax.errorbar(X, Y, X, capsize=2), "interval", {"x": X, "y_high": Y + X}),
        (lambda ax: ax.errorbar(X, Y, X, capsize=2), "line", {"y": Y}),
        (lambda ax: ax.hlines(X, 0, Y), "interval", {"y": X, "x_high": Y}),
        (lambda ax: ax.axhline(7), "reference line", {"x": [np.nan], "y": [7]}),
        (lambda ax: ax.axvline(7), "reference line", {"x": [7], "y": [np.nan]}),
        (lambda ax: ax.axline((1, 2), slope=3), "reference line", {"y": [2], "value": [3]}),
        (lambda ax: ax.axvspan(2, 5), "span", {"x_low": [2], "x_high": [5], "y_low": [np.nan]}),
        (lambda ax: ax.imshow(GRID), "cell", {"y": [0, 0, 1, 1], "value": [1, 2, 3, 4]}),
        (lambda ax: ax.pcolormesh(X, X, GRID), "cell", {"x": [1.5, 2.5] * 2, "value": GRID.flat}),
    ],
)
def test_each_kind_of_mark_is_read_back_exactly(draw, kind, expected):
    rows = data_of(draw).query("kind == @kind")
    for column, values in expected.items():
        np.testing.assert_array_equal(rows[column], list(values))


def test_series_are_named_by_label_gid_or_legend_and_never_merged():
    def draw(axes):
        axes.plot(X, Y, label="Bmsy")
        axes.plot(X, Y, label="Bmsy")
        axes.plot(X, Y, gid="_odd")
        axes.figure.legend(axes.plot(X, Y), ["In the\nlegend"])
        axes.plot(X, Y)
        axes.set(title="Pots", xlabel="Size")
        axes.set_ylim(0, 5e6)
        numbers_axis(axes, "Recruits", "ones")

    rows = data_of(draw)
    assert list(rows.series.unique()) == ["Bmsy", "Bmsy (2)", "_odd", "In the legend", "line 1"]
    assert {*rows.panel, *rows.x_label, *rows.y_label} == {"Pots", "Size", "Recruits (crab)"}


def test_a_figure_is_drawn_once_and_its_vector_files_have_text_and_never_change(monkeypatch):
    drawn = []

    def draw(axes):
        drawn.append(axes.plot(X, Y, gid="<&>"))
        axes.set_title("Pots <&> $5\x07")

    first = style.figure_files(on_axes(draw), ["svg", "PDF"])
    assert len(drawn) == 1
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")  # matplotlib takes it for the time
    assert style.figure_files(on_axes(draw), ["pdf", "svg", "png"]) == first
    texts = ElementTree.fromstring(first["svg"]).iterfind(".//{*}text")
    assert "Pots <&> $5 " in [text.text for text in texts]
    assert b"/FontFile2" in first["pdf"]
    assert b"/ToUnicode" in first["pdf"]
    assert [float(row["y"]) for row in csv.DictReader(first["csv"].decode().splitlines())] == [*Y]


def years(label, first=1978, last=2025, marked=True):
    def draw(axes):
        axes.plot([first, last], [0, 1])
        axes.figure.supxlabel(label)
        if marked:
            style.year_axis(axes)

    return draw


def ticks_of(figure):
    figure.draw_without_rendering()
    return figure.axes[0].get_xticklabels()


@pytest.mark.parametrize(
    ("draw", "units", "shown"),
    [
        (years("Fishing year"), SPLIT, "2000/01"),
        (years("First year of the period"), SPLIT, "2000/01"),
        (years("Year", marked=False), SPLIT, "2000/01"),
        (years("Fishing year"), Units(), "2000"),
        (years("Brood year of the break"), SPLIT, "2000"),
        (years("Calendar year"), SPLIT, "2000"),
        (years("MMB", marked=False), SPLIT, "2000"),
        (years("Year", 1, 50), SPLIT, "20"),
    ],
)
def test_only_axes_of_model_years_show_crab_years(draw, units, shown):
    figure = style.plot(in_crab_years(on_axes(draw), units))
    assert shown in [tick.get_text() for tick in ticks_of(figure)]


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.integers(1, 150), st.floats(1.5, 8))
def test_crab_years_never_touch(span, width):
    block = on_axes(years("Year", 1975, 1975 + span), (width, 2))
    boxes = [tick.get_window_extent() for tick in ticks_of(style.plot(in_crab_years(block, SPLIT)))]
    assert boxes
    assert all(left.x1 + 4 < right.x0 for left, right in pairwise(boxes))


def test_a_page_shows_crab_years_and_its_files_do_not(tmp_path):
    frame = pd.DataFrame({"Fishing year": [1999, None], "Brood year": [1992, 1993], "n": 2001})
    chapters = [
        Chapter("One", [Table("t", "", frame), on_axes(years("Year"))]),
        Chapter("Two", [Table("u", "", pd.DataFrame({"Year": [1950]}))], calendar_years=True),
    ]
    write_page(tmp_path, "Title", with_crab_years(chapters, SPLIT), figure_formats=["svg"])
    assert {"1999/00", "1992", "2001", "1950"} <= set(Page(tmp_path).texts)
    assert ">2000/01<" in (tmp_path / "figures" / "a.svg").read_text()
    assert list(pd.read_csv(tmp_path / "figures" / "a.csv").x) == [1978, 2025]
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "tables" / "t.csv"), frame)


def test_a_result_gives_its_figure_as_data_or_as_a_file(tmp_path):
    class Finding(Result):
        units, warnings = SPLIT, ()

        def chapter(self):
            return Chapter("One", [on_axes(years("Year"))])

    assert list(Finding().figure_data().x) == [1978, 2025]
    Finding().save_figure(tmp_path / "a.SVG")
    assert ">2000/01<" in (tmp_path / "a.SVG").read_text()
    with pytest.raises(InputError, match="figure format"):
        Finding().save_figure(tmp_path / "a.toml")


def test_a_command_writes_the_formats_asked_for_and_refuses_others(cli, tmp_path):
    assert cli("advice", "bbrkc", "--out", tmp_path, "--figure-format", "svg")[0] == 0
    assert {file.suffix for file in (tmp_path / "figures").iterdir()} == {".png", ".csv", ".svg"}
    status, _, err = cli("run", "smbkc", "--out", tmp_path, "--figure-format", "eps")
    assert (status, "figure format 'eps'" in err) == (2, True)
    status, _, err = cli("advice", "bbrkc", "--figure-format", "pdf")
    assert (status, "Add --out" in err) == (2, True)


ODD_FIGURES = {
    "box": lambda f: f.subplots().boxplot([X, Y], patch_artist=True),
    "violin": lambda f: f.subplots().violinplot([X, Y]),
    "pie": lambda f: f.subplots().pie(X),
    "stem": lambda f: f.subplots().stem(X, Y),
    "events": lambda f: f.subplots().eventplot([X, Y]),
    "stack": lambda f: f.subplots().stackplot(X, Y, Y),
    "hexagons": lambda f: f.subplots().hexbin(X, Y, gridsize=3),
    "contours": lambda f: f.colorbar(f.subplots().contourf(GRID)),
    "arrows": lambda f: f.subplots().quiver(X, Y, X, Y),
    "colours": lambda f: f.subplots().imshow(np.ones((2, 2, 3))),
    "shaded": lambda f: f.subplots().pcolormesh(GRID, shading="gouraud"),
    "dates": lambda f: f.subplots().bar(pd.date_range("2020", periods=3), Y),
    "dated points": lambda f: f.subplots().scatter(pd.date_range("2020", periods=3), Y),
    "gaps": lambda f: f.subplots().bar(["a", "b"], [np.nan, 1], yerr=[1, np.nan]),
    "no marks": lambda f: [(ax := f.subplots()).errorbar([], [], []), ax.bar([], []), ax.plot(Y)],
    "polar": lambda f: f.add_subplot(projection="polar").plot(X, Y),
    "twin": lambda f: f.subplots().twinx().plot(X, Y),
    "second axis": lambda f: [(ax := f.subplots()).plot(X, Y), ax.secondary_xaxis("top")],
    "inset": lambda f: f.subplots().inset_axes((0, 0, 0.5, 0.5)).plot(X, Y),
    "subfigures": lambda f: f.subfigures(2)[1].subplots().plot(X, Y),
    "band and legend": lambda f: [
        (ax := f.subplots()).fill_between(X, Y),
        f.legend(ax.plot(Y), "a"),
    ],
    "pandas": lambda f: pd.DataFrame(GRID).plot.bar(ax=f.subplots()),
}


@pytest.mark.parametrize("name", ODD_FIGURES)
def test_whatever_a_plugin_draws_has_data(name):
    rows = style.figure_data(in_crab_years(Figure(name, "", ODD_FIGURES[name]), SPLIT))
    assert rows[["x", "y", "value"]].notna().any(axis=None)
