"""Mean recruitment over each period that the definition lists, and what it means for advice."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.recruitment.averages import (
    Averages,
    average_by_period,
    average_by_start_year,
    blank_warnings,
)
from crabstock.analyses.recruitment.consequences import PeriodComparison, compare_periods
from crabstock.analyses.regimes.figures import GROUPED
from crabstock.analyses.regimes.settings import Loss
from crabstock.analyses.regimes.wording import outcome_rows
from crabstock.analyses.run import Run
from crabstock.assessment.assessment import Assessment
from crabstock.definition.stock import Units
from crabstock.errors import MissingInformationError
from crabstock.report.content import Block, Chapter, Figure, Heading, Table, Text
from crabstock.report.style import GREY, year_axis
from crabstock.report.warnings import merged, without
from crabstock.tables.formatting import format_cell, with_unit

if TYPE_CHECKING:
    import matplotlib.figure

ORDER = 55


def chapter(run: Run) -> Chapter | None:
    import pandas as pd

    assessment, stock = run.assessment, run.assessment.stock
    if not (stock.regimes.periods or stock.regimes.averagers or stock.regimes.weights_from):
        return None
    run.progress("Averaging recruitment")
    blocks: list[Block] = []
    summary: dict[str, Any] = {}
    warnings: list[str] = []
    if not np.isnan(assessment.series.recruits).all():
        by_period = average_by_period(assessment)
        by_start = average_by_start_year(assessment)
        label = with_unit("Average recruitment", stock.units.numbers)
        blocks += [
            Table(
                "recruitment-by-period", f"{label} by period.", pd.DataFrame(by_period.wide_rows())
            ),
            Figure(
                "recruitment-by-start-year",
                "Average recruitment from each start year to the last year, by averager.",
                partial(_draw_start_years, assessment=assessment, averages=by_start),
                (8, 4.2),
            ),
            Table(
                "recruitment-by-start-year",
                f"{label} from each start year.",
                pd.DataFrame(by_start.wide_rows()),
                folded=True,
            ),
        ]
        summary["averages"] = by_period.rows()
        warnings += [*blank_warnings(by_period, by_start), *by_period.inherited]
    try:
        comparison = compare_periods(assessment)
        blocks += _advice(comparison, stock.units, stock.regimes.loss)
        summary["advice"] = comparison.summary()
        warnings += comparison.warnings
    except MissingInformationError as error:
        warnings.append(f"{error.problem}. {error.remedy}")
    own = without(merged(warnings), fit_and_advice_warnings(assessment))
    shown = tuple(f"Mean recruitment: {warning.rstrip('.')}." for warning in own)
    return Chapter("Mean recruitment", tuple(blocks), {"recruitment": summary}, shown)


def _advice(comparison: PeriodComparison, units: Units, loss: Loss | None) -> list[Block]:
    import pandas as pd

    text = comparison.basis
    if comparison.weighted:
        text += " The weighted row averages Bmsy over the candidate breaks, by their weights."
    if loss:
        text += (
            f" The row of least expected loss uses a {loss.shape} loss, with a price of "
            f"{loss.underestimate:g} on too low a Bmsy and {loss.overestimate:g} on too high a one."
        )
    frame = pd.DataFrame(outcome_rows(comparison.outcomes, units))
    draw = partial(_draw_status, comparison=comparison)
    size = (8, 1.2 + 0.3 * len(comparison.outcomes))
    blocks: list[Block] = [
        Heading("What the period means for advice"),
        Text(text),
        Table("advice-by-period", "Bmsy and status by period.", frame, {"B/Bmsy": 2}),
        Figure(
            "status-by-period", "Status by period. Below 0.5 a stock is overfished.", draw, size
        ),
    ]
    if comparison.candidates:
        frame = pd.DataFrame(outcome_rows(comparison.candidates, units))
        caption = "Bmsy and status since each candidate break, by recruitment year."
        blocks.append(Table("advice-by-break", caption, frame, {"B/Bmsy": 2, "Weight": 3}, True))
    return blocks


def _draw_start_years(
    figure: "matplotlib.figure.Figure", assessment: Assessment, averages: Averages
) -> None:
    axes, series, units = figure.subplots(), assessment.series, assessment.stock.units
    starts = [int(start) for start in averages.periods]
    shown = series.years >= starts[0]
    lines = axes.plot(series.years[shown], series.recruits[shown], ".:", color=GREY, linewidth=1)
    labels = ["Recruits"]
    for name in averages.averagers:
        values = [row["value"] for row in averages.rows() if row["averager"] == name]
        statistic = averages.statistic(name)
        lines += axes.plot(starts, values, linestyle="--" if statistic == "median" else "-")
        labels.append(f"{name} ({statistic})")
    axes.set(xlabel="First year of the period", ylabel=with_unit("Recruits", units.numbers))
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(GROUPED)
    year_axis(axes)
    axes.legend(lines, labels, loc="upper right", ncols=2, fontsize="small")


def _draw_status(figure: "matplotlib.figure.Figure", comparison: PeriodComparison) -> None:
    axes, outcomes = figure.subplots(), comparison.outcomes
    colours = ["C0" if outcome.years else "C1" for outcome in outcomes]
    bars = axes.barh(range(len(outcomes)), [o.status for o in outcomes], color=colours, height=0.6)
    axes.bar_label(bars, [format_cell(outcome.status, 2) for outcome in outcomes], padding=3)
    axes.set_yticks(range(len(outcomes)), [outcome.period for outcome in outcomes])
    for status, style in ((0.5, ":"), (1, "--")):
        axes.axvline(status, color=GREY, linestyle=style, linewidth=1, zorder=0)
    axes.invert_yaxis()
    axes.margins(x=0.08)
    axes.set_xlabel("B/Bmsy")
