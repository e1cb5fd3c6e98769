"""What the chapters' figures share."""

import textwrap
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.report.content import Axes, Canvas, Figure
from crabstock.tables.formatting import with_unit

Z95 = 1.959964
WIDTH = 8.0
_LETTERS_ACROSS = 100
_SINGLE_CRAB = ("ones", "one", "1", "crab", "individuals", "numbers")
_MULTIPLES = ((1e6, "millions"), (1e3, "thousands"), (1, "crab"))

NOTES: WeakKeyDictionary[Any, dict[str, Any]] = WeakKeyDictionary()
"""What a figure's CSV file should say of an artist, where the artist cannot tell."""


class Panel(NamedTuple):
    """One of the plots of a `panel_figure`."""

    title: str
    draw: Callable[[Axes], None]
    ylabel: str = ""


def panel_figure(
    name: str,
    caption: str,
    panels: Sequence[Panel],
    xlabel: str,
    ylabel: str = "",
    *,
    columns: int = 2,
    height: float = 2.3,
) -> Figure:
    """Panels in rows of `height` inches."""
    columns = min(columns, len(panels))
    rows = -(-len(panels) // columns)

    def draw(figure: Canvas) -> None:
        for number, panel in enumerate(panels, 1):
            axes = figure.add_subplot(rows, columns, number)
            panel.draw(axes)
            axes.set_title(wrapped(panel.title, _LETTERS_ACROSS // columns - 4), loc="left")
            axes.set_ylabel(wrapped(panel.ylabel or axes.get_ylabel(), round(12 * height)))
        figure.supxlabel(xlabel)
        if ylabel:
            figure.supylabel(wrapped(ylabel, round(12 * rows * height)), ma="center")

    return Figure(name, caption, draw, (WIDTH, 0.5 + rows * height))


def wrapped(label: str, width: int) -> str:
    """Break a label into at most three lines of `width` letters."""
    return textwrap.fill(label, width, max_lines=3, placeholder="...")


def interval(values: Array, log_sd: Array) -> tuple[Array, Array]:
    """95%, lognormal."""
    spread = np.exp(Z95 * np.minimum(log_sd, 50))
    return values / spread, values * spread


def draw_fan(axes: Axes, years: Sequence[int], runs: Array, colour: str, label: str = "") -> None:
    """Draw a fan chart: the median of `runs`, (run, year), in its 50% and 90% intervals."""
    lowest, low, median, high, highest = np.quantile(runs, (0.05, 0.25, 0.5, 0.75, 0.95), axis=0)
    for share, band in (("90%", (lowest, highest)), ("50%", (low, high))):
        name = f"{label} {share} interval".strip()
        axes.fill_between(years, *band, color=colour, alpha=0.2, linewidth=0, gid=name)
    marker = "." if len(years) == 1 else ""
    axes.plot(years, median, color=colour, label=label, marker=marker, gid=label or "Median")


def note_values(marks: Any, values: Any, label: str) -> None:
    """Give a figure's CSV file the values that the sizes or colours of some marks stand for."""
    NOTES[marks] = {"value": np.asarray(values, dtype=float), "value_label": label}


def from_zero(axes: Axes, highest: float | None = None) -> None:
    """Run the y axis from 0 to at most `highest`, with thousands marked off."""
    top = max(axes.get_ylim()[1], 1.06 * axes.dataLim.y1)
    top = min(top, highest) if highest else top
    axes.set_ylim(0, top if top > 0 else 1)
    if top >= 1000:
        axes.yaxis.set_major_formatter("{x:,.0f}")


def multiple_for(largest: float, unit: str) -> tuple[float, str] | None:
    """Choose millions, thousands or crab for counts up to `largest`, if `unit` is single crab."""
    if unit.strip().lower() not in _SINGLE_CRAB:
        return None
    return next(pair for pair in _MULTIPLES if largest >= pair[0] or pair[0] == 1)


def numbers_axis(axes: Axes, label: str, unit: str) -> None:
    """Label the y axis of a count of crab, in millions or thousands if `unit` is single crab.

    Call it last, when the axis has its limits.
    """
    if multiple := multiple_for(axes.get_ylim()[1], unit):
        NOTES[axes.yaxis] = {"label": with_unit(label, "crab")}  # only the ticks are rescaled
        scale, unit = multiple
        axes.yaxis.set_major_formatter(lambda value, _: f"{value / scale:,g}")
    axes.set_ylabel(with_unit(label, unit))


def legend_above(axes: Axes) -> None:
    """Outside the plot, where it can hide no data."""
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0.2)
