"""The stocks' series, laid over each other."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from crabstock.analyses.comparison.findings import Findings
from crabstock.analyses.comparison.quantities import NUMBERS, Measure
from crabstock.analyses.comparison.tables import Sheet
from crabstock.numerics.arrays import Array
from crabstock.report.content import Figure
from crabstock.report.drawing import WIDTH, from_zero, wrapped
from crabstock.report.style import COLOURS, GREY, year_axis
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    import matplotlib.figure

Line = tuple[Array, Array]
_STYLES = ("-", "--", "-.", ":")
_LOG_BEYOND = 10  # times between the smallest stock and the largest


class _Plot(NamedTuple):
    name: str
    caption: str
    ylabel: str
    line: Callable[[Findings], Line | None]
    xlabel: str = "Year"
    levels: tuple[float, ...] = ()
    mark: str = ""
    """The quantity whose year gets a point on the line."""


def overlays(sheet: Sheet) -> list[Figure]:
    plots = [
        _Plot(
            "status",
            "MMB over Bmsy. Below 0.5 a stock is overfished.",
            "MMB/Bmsy",
            _status,
            levels=(0.5, 1),
        ),
        _Plot(
            "mmb",
            "MMB.",
            with_unit("MMB", sheet.choices.unit),
            partial(_converted, "mmb", "weight"),
        ),
        _Plot(
            "relative-recruits",
            "Recruits over their own mean. A point marks the start of the last regime.",
            "Recruits/mean",
            _relative_recruits,
            levels=(1,),
            mark="regime_start",
        ),
        _Plot(
            "recruits",
            "Recruits, of the sexes and sizes that each model recruits.",
            with_unit("Recruits", NUMBERS),
            partial(_converted, "recruits", "numbers"),
        ),
        _Plot(
            "rebuilding",
            "The share of runs above Bmsy.",
            "Share above Bmsy",
            _rebuilt,
            "Year of the projection",
            (0.5,),
        ),
        _Plot(
            "acidification", "MSY lost to acidification.", "Share of MSY lost", _lost, "Brood year"
        ),
    ]
    figures = []
    for plot in plots:
        every = enumerate(map(plot.line, sheet.found))
        lines = {i: line for i, line in every if line and not np.isnan(line[1]).all()}
        absent = ", ".join(name for i, name in enumerate(sheet.names) if i not in lines)
        if lines:
            is_log = not plot.levels and plot.name != "acidification" and _differ_widely(lines)
            caption = plot.caption + " The scale is logarithmic." * is_log
            caption += f" Not shown: {absent}." * bool(absent)
            draw = partial(_draw, plot, lines, sheet.found, sheet.names, is_log)
            figures.append(Figure(plot.name, caption, draw, (WIDTH, 3.2 + 0.08 * len(lines))))
    return figures


def _differ_widely(lines: dict[int, Line]) -> bool:
    means = [np.nanmean(values) for _, values in lines.values()]
    return bool(max(means) > _LOG_BEYOND * min(means))


def _series(name: str, own: Findings, factor: float | str | None) -> Line | None:
    if own.entry.assessment is None or not isinstance(factor, float):
        return None
    series = own.entry.assessment.series
    years = np.arange(series.years[0], series.years[-1] + 1)  # so that a gap breaks the line
    values = np.full(len(years), np.nan)
    values[series.years - years[0]] = getattr(series, name) * factor
    return years, values


def _converted(name: str, measure: Measure, own: Findings) -> Line | None:
    return _series(name, own, own.factors[measure])


def _status(own: Findings) -> Line | None:
    return _series("mmb", own, 1 / own.values["bmsy"] if "bmsy" in own.values else None)


def _relative_recruits(own: Findings) -> Line | None:
    line = _series("recruits", own, 1.0)
    if line is None or np.isnan(line[1]).all():
        return None
    return line[0], line[1] / np.nanmean(line[1])


def _rebuilt(own: Findings) -> Line | None:
    shares = np.array(own.p_rebuilt)
    return (np.arange(1, len(shares) + 1), shares) if len(shares) else None


def _lost(own: Findings) -> Line | None:
    return (own.losses.years, own.losses.msy_lost) if own.losses else None


def _draw(
    plot: _Plot,
    lines: dict[int, Line],
    found: Sequence[Findings],
    names: Sequence[str],
    is_log: bool,
    figure: "matplotlib.figure.Figure",
) -> None:
    """A stock has the same colour and dashes in every figure."""
    axes, handles = figure.subplots(), []
    for level in plot.levels:
        axes.axhline(level, color=GREY, linewidth=0.8)
    for i, (x, y) in lines.items():
        colour = COLOURS[i % len(COLOURS)]
        style = _STYLES[(i + i // len(COLOURS)) % len(_STYLES)]
        handles += axes.plot(x, y, color=colour, linestyle=style)
        marked = x == found[i].values.get(plot.mark)
        axes.plot(x[marked], y[marked], "o", color=colour, markersize=7, markeredgecolor="white")
    axes.set(xlabel=plot.xlabel, ylabel=plot.ylabel)
    if is_log:
        axes.set_yscale("log")
    elif min(np.nanmin(y) for _, y in lines.values()) >= -1e-9:
        from_zero(axes)
    year_axis(axes)
    labels = [wrapped(names[i], 28) for i in lines]
    figure.legend(handles, labels, loc="outside upper center", ncols=4)
