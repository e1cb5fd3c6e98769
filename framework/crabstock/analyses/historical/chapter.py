"""What is shown of a historical retrospective."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.historical.settings import CURRENT
from crabstock.assessment.overlay import model_style
from crabstock.assessment.series import TimeSeries
from crabstock.numerics.arrays import Array
from crabstock.report.content import Block, Canvas, Chapter, Figure, Table, Text
from crabstock.report.drawing import WIDTH, from_zero, interval, numbers_axis, wrapped
from crabstock.report.style import INK, PALE, year_axis
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.historical.retrospective import Earlier, HistoricalRetrospective

_QUANTITIES = {"mmb": "MMB", "recruits": "Recruits"}
_HEADROOM = 1.5  # an interval may reach this many times the largest estimate before it is cut off


def chapter(result: "HistoricalRetrospective") -> Chapter:
    """Lay out the differences in the terminal years, the series and their sources."""
    units = result.assessment.stock.units
    headings = {"assessment": "Assessment", "last_year": "Last year", "year": units.year}
    for (name, quantity), unit in zip(
        _QUANTITIES.items(), (units.weight, units.numbers), strict=True
    ):
        headings[name] = with_unit(quantity, unit)
        headings[f"current_{name}"] = with_unit(f"{quantity} in this assessment", unit)
        headings[f"{name}_difference"] = f"{quantity} difference"
    caption = (
        "Each earlier assessment's estimates for its last year, and this assessment's for that "
        "year. A difference is (earlier - this) / this."
    )
    digits = {f"{quantity} difference": 3 for quantity in _QUANTITIES.values()}
    terminal = even_table("historical", caption, result.table().rename(columns=headings), digits)
    marked = {label: _marked(label, old, *_QUANTITIES) for label, old in result.earlier.items()}
    series = result.series_table().rename(columns=headings)
    blocks: list[Block] = [
        Text(_finding(result)),
        attrs.evolve(terminal, labels=marked),
        *(figure for name in _QUANTITIES if (figure := _figure(result, name))),
        _sources(result),
        even_table("historical-series", "MMB and recruits by assessment.", series, folded=True),
    ]
    return Chapter("Historical retrospective", blocks)


def _finding(result: "HistoricalRetrospective") -> str:
    differences, mean = result.table().mmb_difference.dropna(), result.mean_difference()
    if math.isnan(mean):
        return "No earlier assessment's terminal MMB can be compared with this assessment's."
    finding = (
        f"The terminal MMB of 1 earlier assessment differs from this assessment's estimate for "
        f"that year by {mean:+.1%}."
        if len(differences) == 1
        else f"The terminal MMB of {len(differences)} earlier assessments differs from this "
        f"assessment's estimates for those years by {mean:+.1%} on average, and by "
        f"{differences.min():+.1%} to {differences.max():+.1%}."
    )
    finding += " Above 0, the earlier estimate was higher. Models may differ, as well as data."
    compared = [old for i, old in enumerate(result.earlier.values()) if i in differences.index]
    is_assumed = not all(old.conversions["mmb"].is_confirmed for old in compared)
    return finding + " This rests on units that are not confirmed." * is_assumed


def _marked(label: str, earlier: "Earlier", *names: str) -> str:
    shown = [found for name in names if not math.isnan((found := earlier.conversions[name]).factor)]
    return label + " (units unconfirmed)" * (not all(found.is_confirmed for found in shown))


def _sources(result: "HistoricalRetrospective") -> Table:
    rows = []
    for label, earlier in result.earlier.items():
        cells: list[Any] = [label, earlier.read_from]
        for found in earlier.conversions.values():
            is_left_out = math.isnan(found.factor)
            cells += [
                found.stated,
                "left out" * bool(found.stated) if is_left_out else found.factor,
            ]
        rows.append(cells)
    header = ["Assessment", "Read from", "Unit of MMB", "Factor for MMB"]
    header += ["Unit of recruits", "Factor for recruits"]
    caption = (
        "The earlier assessments' files and units, and the factors that give this one's units."
    )
    return Table("historical-sources", caption, mixed_frame(header, rows))


def _figure(result: "HistoricalRetrospective", name: str) -> Figure | None:
    current, lines, absent = result.assessment.series, {}, []
    for number, (label, earlier) in enumerate(result.earlier.items()):
        if np.isnan(getattr(earlier.series, name)).all():
            absent.append(label)
        else:
            lines[number] = (_marked(label, earlier, name), earlier.series)
    has_current = not np.isnan(getattr(current, name)).all()
    if not (lines or (has_current and name == "mmb")):
        return None
    has_errors = np.isfinite(getattr(current, f"{name}_cv")).any()
    caption = f"{_QUANTITIES[name]} in this assessment{', with 95% intervals,' * bool(has_errors)} "
    caption += "and in earlier ones. Dots mark their last years."
    absent += ["this assessment"] * (not has_current)
    caption += f" Not shown: {', '.join(absent)}." * bool(absent)
    size = (WIDTH, max(3.6, 0.32 * (len(lines) + 2)))
    return Figure(f"historical-{name}", caption, partial(_draw, result, name, lines), size)


def _draw(
    result: "HistoricalRetrospective",
    name: str,
    lines: dict[int, tuple[str, TimeSeries]],
    figure: Canvas,
) -> None:
    """Give an earlier assessment the same colour and dashes in both figures."""
    axes, current = figure.subplots(), result.assessment.series
    units, largest = result.assessment.stock.units, []
    for number, (label, series) in lines.items():
        years, values = _with_gaps(series, name)
        is_known = np.pad(~np.isnan(values), 1)
        is_dot = is_known[1:-1] & ~is_known[:-2] & ~is_known[2:]  # no line reaches a lone year
        is_dot[np.flatnonzero(is_known)[-1] - 1] = True
        style = {**model_style(number), "linewidth": 1.2, "zorder": 3}
        axes.plot(years, values, marker="o", markevery=is_dot, gid=label, **style)
        largest.append(np.nanmax(values))
    if not np.isnan(values := getattr(current, name)).all():
        band = interval(values, getattr(current, f"{name}_cv"))
        axes.fill_between(current.years, *band, color=PALE, lw=0, gid=f"{CURRENT}: 95% interval")
        axes.plot(*_with_gaps(current, name), color=INK, linewidth=2.2, gid=CURRENT)
        largest.append(np.nanmax(values))
    from_zero(axes, _HEADROOM * max(largest))
    year_axis(axes)
    axes.set(xlabel=units.year, ylabel=with_unit("MMB", units.weight))
    if name == "recruits":
        numbers_axis(axes, "Recruits", units.numbers)
    newest_first = list(axes.lines)[::-1]
    labels = [wrapped(str(line.get_gid()), 24) for line in newest_first]
    figure.legend(newest_first, labels, loc="outside right upper", fontsize="small")


def _with_gaps(series: TimeSeries, name: str) -> tuple[Array, Array]:
    """Give every year of a series' span, so that a missing one breaks its line."""
    years = np.arange(series.years[0], series.years[-1] + 1)
    values = np.full(len(years), np.nan)
    values[series.years - years[0]] = getattr(series, name)
    return years, values
