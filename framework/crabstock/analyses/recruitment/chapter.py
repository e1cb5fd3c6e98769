"""The tables and figures of average recruitment, and of what the period means for advice."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from crabstock.analyses.advice.currency import in_currency
from crabstock.assessment.series import TimeSeries
from crabstock.definition.stock import Units
from crabstock.report.content import Block, Canvas, Chapter, Figure, Frame, Table, Text
from crabstock.report.drawing import from_zero, numbers_axis, wrapped
from crabstock.report.style import GREY, year_axis
from crabstock.tables.formatting import format_cell, with_unit

if TYPE_CHECKING:
    from crabstock.analyses.recruitment.averages import Averages
    from crabstock.analyses.recruitment.consequences import Outcome, PeriodComparison

_LABELS = {"period": "Period", "years": "Years", "B/Bmsy": "MMB/Bmsy", "F_OFL": "F_OFL (yr⁻¹)"}
_LETTERS_ACROSS = 90
_DIGITS = {"B/Bmsy": 2, "Weight": 3}


def averages_chapter(averages: "Averages") -> Chapter:
    """Lay out averages by period, or by start year."""
    name, title = "recruitment-by-period", "by period"
    draw, key = partial(_draw_periods, averages), " Bars are one standard error either way."
    if averages.series:
        name, title = "recruitment-by-start-year", "from each start year to the last year"
        draw, key = partial(_draw_start_years, averages, averages.series), ""
    caption = f"{with_unit('Average recruitment', averages.units.numbers)} {title}."
    frame = pd.DataFrame(averages.wide_rows())
    table = Table(name, caption, frame, folded=bool(averages.series), labels=_LABELS)
    figure = Figure(name, f"Average recruitment {title}, by averager.{key}", draw, (8, 4.2))
    return Chapter("Mean recruitment", [figure, table] if table.folded else [table, figure])


def advice_chapter(comparison: "PeriodComparison") -> Chapter:
    """Lay out Bmsy and status by period, and by candidate break if they are weighted."""
    text, outcomes = comparison.basis, comparison.outcomes
    if comparison.weighted:
        text += " The weighted row averages Bmsy over the candidate breaks, by their weights."
    if loss := comparison.loss:
        text += (
            f" The row of least expected loss uses a {loss.shape} loss, with a price of "
            f"{loss.underestimate:g} on too low a Bmsy and {loss.overestimate:g} on too high a one."
        )
    frame, draw = _frame(outcomes, comparison.units), partial(_draw_status, outcomes)
    caption = "Stock status by period. Below 0.5, MMB is under the minimum stock size threshold."
    blocks: list[Block] = [
        Text(text),
        Table("advice-by-period", "Bmsy and status by period.", frame, _DIGITS, labels=_LABELS),
        Figure("status-by-period", caption, draw, (8, 1.2 + 0.3 * len(outcomes))),
    ]
    if comparison.candidates:
        frame = _frame(comparison.candidates, comparison.units)
        caption = "Bmsy and status since each candidate break, by recruitment year."
        blocks.append(Table("advice-by-break", caption, frame, _DIGITS, True, labels=_LABELS))
    whole = Chapter("What the period means for advice", blocks)
    return in_currency(whole, comparison.biomass_currency)


def _frame(outcomes: "Sequence[Outcome]", units: Units) -> Frame:
    """Tabulate outcomes, without the columns that are blank throughout."""
    weights = {"bmsy": "Bmsy", "mmb": "MMB", "ofl": "OFL"}
    headings = {key: with_unit(name, units.weight) for key, name in weights.items()}
    headings |= {"recruits": with_unit("Recruits", units.numbers)}
    headings |= {"status": "B/Bmsy", "f_ofl": "F_OFL"}
    frame = pd.DataFrame([outcome.row() for outcome in outcomes]).dropna(axis=1, how="all")
    return frame.rename(columns=lambda key: headings.get(key, key.capitalize()))


def _draw_periods(averages: "Averages", figure: Canvas) -> None:
    axes, places = figure.subplots(), np.arange(len(averages.periods))
    offsets = np.linspace(-0.4, 0.4, len(averages.averagers) + 2)[1:-1]
    by_averager = averages.table().groupby("averager", sort=False)
    points: list[Any] = [
        axes.errorbar(places + offset, rows.value, rows.value * rows.cv, fmt="o", linewidth=1)
        for offset, (_, rows) in zip(offsets, by_averager, strict=True)
    ]
    width = max(5, _LETTERS_ACROSS // len(places))
    axes.set_xticks(places, [wrapped(period, width) for period in averages.periods])
    axes.set(xlabel="Period", xlim=(-0.5, len(places) - 0.5))
    from_zero(axes)
    numbers_axis(axes, "Average recruitment", averages.units.numbers)
    figure.legend(points, _legend(averages), loc="outside upper center", ncols=3)


def _draw_start_years(averages: "Averages", series: TimeSeries, figure: Canvas) -> None:
    axes, starts = figure.subplots(), [int(start) for start in averages.periods]
    shown = series.years >= starts[0]
    lines = axes.plot(series.years[shown], series.recruits[shown], ".:", color=GREY, linewidth=1)
    for name, rows in averages.table().groupby("averager", sort=False):
        lines += axes.plot(
            starts, rows.value, "--" if averages.statistic(name) == "median" else "-"
        )
    axes.set_xlabel("First year of the period")
    from_zero(axes)
    numbers_axis(axes, "Recruits", averages.units.numbers)
    year_axis(axes)
    labels = ["Recruits of that year", *_legend(averages)]
    figure.legend(lines, labels, loc="outside upper center", ncols=3)


def _legend(averages: "Averages") -> list[str]:
    return [f"{name} ({averages.statistic(name)})" for name in averages.averagers]


def _draw_status(outcomes: "Sequence[Outcome]", figure: Canvas) -> None:
    axes, statuses = figure.subplots(), [outcome.status for outcome in outcomes]
    colours = ["C0" if outcome.years else "C1" for outcome in outcomes]
    bars = axes.barh(range(len(outcomes)), statuses, color=colours, height=0.6)
    axes.bar_label(bars, [format_cell(status, 2) for status in statuses], padding=3)
    axes.set_yticks(range(len(outcomes)), [outcome.period for outcome in outcomes])
    for status, style in ((0.5, ":"), (1, "--")):
        axes.axvline(status, color=GREY, linestyle=style, linewidth=1, zorder=0)
    axes.invert_yaxis()
    axes.margins(x=0.08)
    axes.set_xlabel("MMB/Bmsy")
