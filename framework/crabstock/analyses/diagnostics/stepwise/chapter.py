"""What each freed group of parameters does to the fit and the advice."""

import itertools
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
from crabstock.report.content import Block, Canvas, Chapter, Figure, Text
from crabstock.report.drawing import WIDTH, wrapped
from crabstock.report.style import GREY
from crabstock.tables.formatting import counted, format_amount, format_cell

if TYPE_CHECKING:
    from crabstock.analyses.diagnostics.stepwise.freeing import Stepwise

_NO_FALL = 1e-4


def chapter(result: "Stepwise") -> Chapter:
    """Show the objective, MMB and advice after each step."""
    labels = {"label": "Freed", "group": "Group", "estimated": "Parameters"}
    labels |= {"objective": "Objective", "fall": "Fall", "on_bound": "On a bound"}
    labels |= {"converged": "Converged"} if not all(s.converged for s in result.steps) else {}
    labels |= {k: v for k, v in measure_labels(result.stock).items() if k != "f_ofl"}
    caption = (
        "The fit as each group of parameters is freed. Those not yet freed stay at the "
        "definition's starting values, so what a step does depends on those, and on the order."
    )
    digits, size = {"objective": 2, "fall": 2}, (WIDTH, max(2.6, 1.1 + 0.3 * len(result.steps)))
    blocks: list[Block] = [
        Text(_finding(result)),
        labelled_table("stepwise", caption, result.table(), labels, digits),
    ]
    caption = "The objective and advice after each step. Lines mark the base fit, and crosses any "
    blocks.append(
        Figure("stepwise", caption + "step that did not converge.", partial(_draw, result), size)
    )
    others = [(f"{n}. {step.label}", step.result.mmb) for n, step in enumerate(result.steps, 1)]
    blocks.append(
        mmb_figure("stepwise-mmb", "MMB after each step.", result, result.base.mmb, others)
    )
    return chapter_of(result.stock, "Parameters freed in steps", blocks)


def _finding(result: "Stepwise") -> str:
    above = result.steps[-1].objective - result.base_objective
    where = f"{abs(above):.2f} {'above' if above > 0 else 'below'} the base fit's objective"
    where = "at the base fit's objective" if abs(above) <= SAME_OPTIMUM else where
    text = f"Freeing the parameters in {counted(len(result.steps), 'step')} ends {where}."
    if abs(above) > SAME_OPTIMUM and result.steps[-1].converged and not result.failures:
        text += " So the optimum that a fit finds depends on its route."
    if idle := sum(abs(row["fall"]) < _NO_FALL for row in result.rows()):
        text += (
            f" Nothing is gained in {counted(idle, 'step')}, as when the starting values are "
            "already estimates, from a pin for instance."
        )
    name, words = ("ofl", "the OFL") if _has_ofl(result) else ("mmb", "the last year's MMB")
    moves = [
        (before.result.measures[name], after.result.measures[name], after.label)
        for before, after in itertools.pairwise(result.steps)
        if math.isfinite(before.result.measures[name] + after.result.measures[name])
    ]
    if moves:
        old, new, label = max(moves, key=lambda move: abs(move[1] - move[0]))
        span = f"from {format_cell(old)} to {format_amount(new, result.stock.units.weight)}"
        text += f" The step that moves {words} most is '{label}', {span}."
    return text


def _has_ofl(result: "Stepwise") -> bool:
    return math.isfinite(result.base.measures["ofl"])


def _draw(result: "Stepwise", figure: Canvas) -> None:
    steps, titles = result.steps, measure_labels(result.stock, shown=True)
    rises = [step.objective - result.base_objective for step in steps]
    columns = {"Objective above the base fit": (rises, 0.0)}
    for name in ["mmb", "ofl"][: 1 + _has_ofl(result)]:
        values = [step.result.measures[name] for step in steps]
        columns[titles[name]] = (values, result.base.measures[name])
    panels = figure.subplots(1, len(columns), sharey=True)
    for axes, (title, (values, base)) in zip(panels, columns.items(), strict=True):
        axes.axvline(base, color=GREY, linewidth=0.8)
        axes.plot(values, range(len(steps)), "o-", gid="Steps")
        if stuck := [i for i, step in enumerate(steps) if not step.converged]:
            axes.plot([values[i] for i in stuck], stuck, "xC1", markersize=9, gid="Not converged")
        axes.set_xlabel(wrapped(title, 22))
        axes.locator_params(axis="x", nbins=3)
    panels[0].set_xscale("symlog", linthresh=1)
    panels[0].xaxis.get_major_locator().set_params(numticks=4)
    panels[0].set_xlim(min(2 * min(rises), -0.3), max(2 * max(rises), 1))
    panels[0].set_yticks(range(len(steps)), [wrapped(step.label, 36) for step in steps])
    panels[0].set(ylim=(len(steps) - 0.5, -0.5), ylabel="Freed, in order")
