"""Refits from random starts."""

import math
from functools import partial
from typing import TYPE_CHECKING

from crabstock.analyses.diagnostics.presentation import (
    chapter_of,
    labelled_table,
    measure_labels,
    mmb_figure,
)
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.report.content import Block, Canvas, Chapter, Figure, Table, Text
from crabstock.report.style import GREY
from crabstock.report.tabulating import mixed_frame
from crabstock.tables.formatting import counted, format_cell, with_unit

if TYPE_CHECKING:
    from crabstock.analyses.diagnostics.jitter.jittering import Jitter


_MOST_DRAWN = 8


def chapter(result: "Jitter") -> Chapter:
    """Show the optima that the starts reached, and the advice at each."""
    stock, measures, optima = result.stock, measure_labels(result.stock), result.optima
    blocks: list[Block] = [Text(_finding(result))]
    if optima:
        labels = {"objective": "Objective", "above_fit": "Above the fit", "starts": "Starts"}
        labels |= {**measures, "ofl_range": with_unit("Range of OFL", stock.units.weight)}
        caption = (
            f"The optima that were found, best first. Objectives within {SAME_OPTIMUM} count as "
            "one unless the objective rises between them, and the range of the OFL is over the "
            "starts that share it."
        )
        digits = {"objective": 3, "above_fit": 3, "ofl_range": 2}
        blocks.append(labelled_table("jitter-optima", caption, result.table(), labels, digits))
    caption = (
        "The objective and advice from each start. Crosses mark starts that did not converge, "
    )
    blocks.append(Figure("jitter", caption + "and lines the base fit.", partial(_draw, result)))
    if len(optima) > 1 or result.better:
        others = [
            (f"Objective {best.objective:,.2f}", best.result.mmb)
            for best, *_ in optima[:_MOST_DRAWN]
        ]
        caption = "MMB at each of the best optima."
        blocks.append(mmb_figure("jitter-mmb", caption, result, result.base.mmb, others))
    labels = {"number": "Start", "objective": "Objective", "max_gradient": "Largest gradient"}
    frame = result.starts_table().rename(columns=labels | {"converged": "Converged"} | measures)
    blocks.append(Table("jitter-starts", "Every start.", frame, {"Objective": 3}, folded=True))
    if result.better:
        frame = mixed_frame(["parameter", "value"], result.better.items())
        caption = "The estimates of the best start. `crabstock fit --at` reads this table's file."
        blocks.append(Table("jitter-best-parameters", caption, frame, folded=True))
    settings = result.settings
    how = (
        f"Each start is drawn around the base fit, with a standard deviation of {settings.sd:g} "
        f"times each parameter's range (seed {settings.seed})."
    )
    blocks.append(Text(" ".join([how, *result.notes])))
    return chapter_of(stock, "Jitter", blocks, {"Above the fit": "Above base fit"})


def _finding(result: "Jitter") -> str:
    starts, converged = result.settings.starts, sum(start.converged for start in result.starts)
    whose = "better than the base fit" if result.better else "that of the base fit"
    text = (
        f"{result.at_best} of {counted(starts, 'start')} reached the best optimum, which is "
        f"{whose}. {converged} converged, to {counted(len(result.optima), 'optimum', 'optima')}."
    )
    ofls = [row["ofl"] for row in result.optimum_rows() if not math.isnan(row["ofl"])]
    if len(ofls) > 1:
        span = f"{format_cell(min(ofls))} to {format_cell(max(ofls))}"
        text += f" Among them the {with_unit('OFL', result.stock.units.weight)} runs from {span}."
    return text


def _draw(result: "Jitter", figure: Canvas) -> None:
    from matplotlib.ticker import MaxNLocator

    by_start, by_advice = figure.subplots(1, 2, sharey=True)
    measure = "mmb" if math.isnan(result.base.measures["ofl"]) else "ofl"
    fitted = result.base.measures[measure]
    for converged, style in ((True, "oC0"), (False, "xC1")):
        starts = [start for start in result.starts if start.converged == converged]
        rises = [start.objective - result.base_objective for start in starts]
        by_start.plot([start.number for start in starts], rises, style)
        by_advice.plot([start.result.measures[measure] for start in starts], rises, style)
    for axes in (by_start, by_advice):
        axes.axhline(0, color=GREY, linewidth=0.8, zorder=1)
    by_advice.axvline(fitted, color=GREY, linewidth=0.8, zorder=1)
    # Without these limits, differences of rounding would fill the panels.
    (left, right), rises = by_advice.get_xlim(), by_start.dataLim.intervaly
    by_advice.set_xlim(min(left, 0.95 * fitted), max(right, 1.05 * fitted))
    by_start.set_yscale("symlog", linthresh=1)
    by_start.set_ylim(min(2 * rises[0], -0.25), max(2 * rises[1], 1))
    by_start.xaxis.set_major_locator(MaxNLocator(integer=True))
    by_start.set_ylabel("Objective above the base fit")
    by_start.set_xlabel("Start")
    by_advice.set_xlabel(measure_labels(result.stock, shown=True)[measure])
