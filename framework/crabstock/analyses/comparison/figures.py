"""The stocks' series, laid over each other."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from crabstock.analyses.comparison.findings import Findings
from crabstock.analyses.comparison.quantities import NUMBERS, Measure
from crabstock.analyses.comparison.tables import Sheet
from crabstock.assessment.overlay import model_style
from crabstock.numerics.arrays import Array
from crabstock.report.content import Canvas, Figure
from crabstock.report.drawing import WIDTH, from_zero, wrapped
from crabstock.report.style import GREY, year_axis
from crabstock.tables.formatting import with_unit

Line = tuple[Array, Array]
_OF_MMB = ("status", "mmb")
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
    """Make each figure for which at least one stock has a line."""
    plots = [
        _Plot(
            "status",
            "MMB relative to Bmsy. Below 0.5 a stock is overfished.",
            "MMB/Bmsy",
            _status,
            levels=(0.5, 1),
        ),
        _Plot(
            "mmb",
            "Mature male biomass (MMB).",
            with_unit("MMB", sheet.choices.unit),
            partial(_converted, "mmb", "weight"),
        ),
        _Plot(
            "relative-recruits",
            "Recruits relative to their mean. A point marks the start of the last regime.",
            "Recruits / mean recruits",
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
            "The probability of rebuilding: that MMB is above Bmsy in each year.",
            "Probability of rebuilding",
            _rebuilt,
            "Year of the projection",
            (0.5,),
        ),
        _Plot(
            "acidification", "MSY lost to acidification.", "Share of MSY lost", _lost, "Brood year"
        ),
    ]
    pairs = zip(sheet.names, sheet.columns, strict=True)
    figures, undated = [], ", ".join(name for name, column in pairs if column.is_undated)
    for plot in plots:
        every = enumerate(map(plot.line, sheet.columns))
        lines = {i: line for i, line in every if line and not np.isnan(line[1]).all()}
        absent = ", ".join(name for i, name in enumerate(sheet.names) if i not in lines)
        if lines:
            is_log = not plot.levels and plot.name != "acidification" and _differ_widely(lines)
            caption = plot.caption + " The scale is logarithmic." * is_log
            caption += f" Not shown: {absent}." * bool(absent)
            if plot.name in _OF_MMB and undated:
                caption += f" The table's MMB is undated, and is not drawn, for {undated}."
            draw = partial(_draw, plot, lines, sheet, is_log)
            figures.append(Figure(plot.name, caption, draw, (WIDTH, 3.3 + 0.08 * len(lines))))
    return figures


def _differ_widely(lines: dict[int, Line]) -> bool:
    means = [np.nanmean(values) for _, values in lines.values()]
    return bool(max(means) > _LOG_BEYOND * min(means))


def _series(name: str, findings: Findings, factor: float | str | None) -> Line | None:
    if findings.entry.assessment is None or not isinstance(factor, float):
        return None
    series = findings.entry.assessment.series
    years = np.arange(series.years[0], series.years[-1] + 1)  # so that a gap breaks the line
    values = np.full(len(years), np.nan)
    values[series.years - years[0]] = getattr(series, name) * factor
    return years, values


def _converted(name: str, measure: Measure, findings: Findings) -> Line | None:
    return _series(name, findings, findings.factors[measure])


def _status(findings: Findings) -> Line | None:
    return _series(
        "mmb", findings, 1 / findings.values["bmsy"] if "bmsy" in findings.values else None
    )


def _relative_recruits(findings: Findings) -> Line | None:
    line = _series("recruits", findings, 1.0)
    if line is None or np.isnan(line[1]).all():
        return None
    return line[0], line[1] / np.nanmean(line[1])


def _rebuilt(findings: Findings) -> Line | None:
    shares = np.array(findings.p_rebuilt)
    return (np.arange(1, len(shares) + 1), shares) if len(shares) else None


def _lost(findings: Findings) -> Line | None:
    return (findings.losses.years, findings.losses.msy_lost) if findings.losses else None


def _draw(plot: _Plot, lines: dict[int, Line], sheet: Sheet, is_log: bool, figure: Canvas) -> None:
    """Give a stock the same colour and dashes in every figure."""
    axes, handles, labels = figure.subplots(), [], []
    for level in plot.levels:
        axes.axhline(level, color=GREY, linewidth=0.8)
    for i, (x, y) in lines.items():
        colour = model_style(i)["color"]
        handles += axes.plot(x, y, gid=sheet.names[i], **model_style(i))
        labels.append(wrapped(sheet.names[i], 28))
        if plot.name in _OF_MMB:
            labels[-1] += f"\n(to {sheet.dated(sheet.columns[i], int(x[~np.isnan(y)][-1]))})"
        marked = x == sheet.columns[i].values.get(plot.mark)
        axes.plot(x[marked], y[marked], "o", color=colour, markersize=7, markeredgecolor="white")
    axes.set(xlabel=plot.xlabel, ylabel=plot.ylabel)
    if is_log:
        axes.set_yscale("log")
    elif min(np.nanmin(y) for _, y in lines.values()) >= -1e-9:
        from_zero(axes)
    year_axis(axes)
    figure.legend(handles, labels, loc="outside upper center", ncols=4)
