"""The blocks that a chapter is made of."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs

from crabstock.tables.formatting import format_cell

if TYPE_CHECKING:
    import matplotlib.axes
    import matplotlib.figure
    import pandas as pd

# These let a module annotate its drawing functions without importing matplotlib, which is slow.
Canvas: TypeAlias = "matplotlib.figure.Figure"
Axes: TypeAlias = "matplotlib.axes.Axes"
Frame: TypeAlias = "pd.DataFrame"


_YEAR = re.compile(r"([1-9][0-9]{3})(\.0)?")  # not a blank, nor year 1 of a projection


@attrs.frozen
class Text:
    """A paragraph of plain text. A page typesets Bmsy, Fmsy, F_OFL, B35% and their like.

    Attributes
    ----------
    text : str
        Never markup.
    """

    text: str


@attrs.frozen
class Heading:
    """The title of a section within a chapter.

    Attributes
    ----------
    text : str
        Never markup.
    """

    text: str


@attrs.frozen(eq=False)
class Table:
    """A table that a page shows rounded, and that is written in full to tables/NAME.csv.

    Attributes
    ----------
    name : str
        The stem of its file, and its key in `Result.tables`.
    caption : str
        What it shows.
    frame : pandas.DataFrame
        Its headings carry their units. Its index is not shown.
    digits : Mapping[str, int]
        The decimals of a column, by its heading. Any other has four significant figures.
    folded : bool
        Whether it opens only on a click. A command does not print it.
    least_digits : int
        The fewest decimals of a column that `digits` does not name.
    labels : Mapping[str, str]
        The words that readers see in place of a heading or a cell's text. The file keeps the
        frame's, on which programs rely.
    year_labels : Mapping[str, callable]
        How readers see the years of a column, by its heading. A page fills it in for the usual
        headings of a stock that has crab years; give `str` to keep such a column plain.
    """

    name: str
    caption: str
    frame: "pd.DataFrame"
    digits: Mapping[str, int] = attrs.Factory(dict)
    folded: bool = False
    least_digits: int = 0
    labels: Mapping[str, str] = attrs.Factory(dict)
    year_labels: Mapping[str, Callable[[int], str]] = attrs.field(factory=dict, kw_only=True)

    def shown(self) -> list[tuple[str, list[str], bool]]:
        """Give each column as readers see it: its heading, its cells, and whether it is text."""
        columns = []
        for heading, series in self.frame.items():
            values, name = series.tolist(), str(heading)
            is_text = all(isinstance(value, str) or not format_cell(value) for value in values)
            cells = [self._cell(name, value) for value in values]
            columns.append((self.labels.get(name, name), cells, is_text))
        return columns

    def _cell(self, column: str, value: Any) -> str:
        if column in self.year_labels and (year := _YEAR.fullmatch(str(value))):
            return self.year_labels[column](int(year[1]))
        if isinstance(value, str):
            return self.labels.get(value, value)
        digits = self.digits.get(column)
        is_large = isinstance(value, float) and 10 ** (4 - self.least_digits) <= abs(value) < 1e12
        return format_cell(value, self.least_digits if digits is None and is_large else digits)


@attrs.frozen(eq=False)
class Figure:
    """A figure that a page shows. It is written to figures/NAME.png, and its data to NAME.csv.

    Attributes
    ----------
    name : str
        The stem of its file, and its `name` in `Result.plot`.
    caption : str
        What it shows.
    draw : callable
        Is given an empty matplotlib Figure, in the report's style. It should make its axes with
        `subplots` or `add_subplot`, so that a user's axes can take their place.
    size : (float, float)
        The width and height, in inches.
    data : callable, optional
        Gives the rows of its CSV file, as a DataFrame with any of that file's columns. By default
        they are read from what was drawn, which serves unless marks are moved to lay them out.
    """

    name: str
    caption: str
    draw: Callable[[Canvas], None]
    size: tuple[float, float] = (8.0, 3.6)
    data: Callable[[], Frame] | None = attrs.field(default=None, kw_only=True)


Block = Text | Heading | Table | Figure
"""Any part of a chapter."""


@attrs.frozen(eq=False)
class Chapter:
    """What a page, a command or a notebook shows of a result.

    Attributes
    ----------
    title : str
        Its heading.
    blocks : sequence of Text, Heading, Table and Figure
        In order. The first should say what was found.
    order : int or None
        Its place in the report, if that is not its analysis's.
    lead : str
        Any finding with which the whole page should open.
    calendar_years : bool
        Whether its years are not the model's, so that they are never shown as crab years.
    """

    title: str
    blocks: Sequence[Block]
    order: int | None = attrs.field(default=None, kw_only=True)
    lead: str = attrs.field(default="", kw_only=True)
    calendar_years: bool = attrs.field(default=False, kw_only=True)
