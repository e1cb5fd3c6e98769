"""Fishing mortality in the past, and what the control rule and the yield curves make of it."""

import math
from functools import partial
from typing import TYPE_CHECKING

import attrs
import numpy as np

from crabstock.analyses.advice.advising import Advice
from crabstock.analyses.advice.per_recruit import PerRecruit, per_recruit
from crabstock.analyses.run import Run
from crabstock.api.advice import HarvestRule
from crabstock.assessment.fitted import best_outlook
from crabstock.definition.labels import fleet_name, group_name
from crabstock.model.history import History
from crabstock.numerics.arrays import Array
from crabstock.report.content import Block, Chapter, Figure, Heading
from crabstock.report.drawing import Panel, from_zero, legend_above, panel_figure
from crabstock.report.style import GREY, year_axis
from crabstock.report.tabulating import even_table
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

ORDER = 25
_F = "Directed F (a year)"


def chapter(run: Run) -> Chapter | None:
    history, advice = run.assessment.history, run.advice
    if history is None:
        return None
    blocks = _past(run, history)
    if advice and advice.status > 0:
        caption = (
            f"The control rule: the F_OFL and OFL that {advice.year} would have if the stock had "
            "more or fewer crab, of the same sizes. Status is after that fishing, so it steps "
            "back where the fishery opens."
        )
        draw = partial(_draw_rule, advice, *rule_curve(run, advice))
        blocks += [Heading("The control rule"), Figure("control-rule", caption, draw, (8, 3.2))]
    if advice:
        blocks += [Heading("Per recruit and yield"), *_equilibrium(run, advice)]
    return Chapter("Fishing", tuple(blocks)) if blocks else None


def rule_curve(run: Run, advice: Advice) -> tuple[Array, Array, Array]:
    """Status, F_OFL and the OFL from the rule itself, for multiples of the stock's numbers."""
    outlook = best_outlook(run.assessment)
    rule: HarvestRule = advice.rule.create("harvest-rule", run.assessment.stock.where)
    scales = np.linspace(0.005, max(1.6 / advice.status, 1.2), 240)
    scaled = attrs.evolve(outlook, numbers=np.multiply.outer(scales, outlook.numbers))
    limit = rule.limit(scaled, rule.reference_points(outlook))
    status, f, ofl = np.broadcast_arrays(limit.outcome.mmb / advice.bmsy, limit.f, limit.ofl)
    return status, f, ofl


def _past(run: Run, history: History) -> list[Block]:
    import pandas as pd

    stock, axes = run.assessment.stock, history.axes
    yearly = history.f[:-1].sum(axis=1)
    names = [fleet_name(stock.require_model(), fleet) for fleet in axes.fleets]
    fished = np.flatnonzero(yearly.any(axis=(0, 2))).tolist()
    if not fished:
        return []

    def draw(fleet: int, panel: "Axes") -> None:
        for sex, f, style in zip(axes.sexes, yearly[:, fleet].T, (".-", "--"), strict=False):
            panel.plot(axes.years, f, style, label=group_name(sex).capitalize())
        if len(axes.sexes) > 1:
            panel.legend(fontsize="small")
        year_axis(panel, 6)
        from_zero(panel)

    panels = [Panel(names[i], partial(draw, i)) for i in fished]
    caption = "Fully selected F by fleet, summed over seasons. It counts crab caught, dead or not."
    labels = [f"{names[i]}, {group_name(sex)}" for i in fished for sex in axes.sexes]
    frame = pd.DataFrame(yearly[:, fished].reshape(len(yearly), -1), columns=labels)
    frame.insert(0, stock.units.year, axes.years)
    columns = 1 if len(panels) < 4 else 2
    return [
        Heading("Fishing mortality"),
        panel_figure(
            "fishing-mortality", caption, panels, stock.units.year, "F (a year)",
            columns=columns, height=1.9,
        ),
        even_table("fishing-mortality", "Fully selected F (a year).", frame, folded=True),
    ]  # fmt: skip


def _draw_rule(
    advice: Advice, status: Array, f: Array, ofl: Array, figure: "matplotlib.figure.Figure"
) -> None:
    panels = figure.subplots(1, 2)
    shown = [(f, advice.f_ofl, "F_OFL (a year)"), (ofl, advice.ofl, with_unit("OFL", advice.unit))]
    for axes, (curve, value, label) in zip(panels, shown, strict=True):
        axes.plot(status, curve, label="Rule")
        axes.plot(advice.status, value, "o", markersize=7, clip_on=False, label=str(advice.year))
        axes.axvline(advice.msst / advice.bmsy, color=GREY, linestyle=":", lw=1, label="MSST")
        axes.set(xlabel="Status (MMB/Bmsy)", ylabel=label, xlim=(0, None))
        from_zero(axes)
    legend_above(panels[0])


def _equilibrium(run: Run, advice: Advice) -> list[Block]:
    units = run.assessment.stock.units
    highest = np.nanmax([1, 2 * advice.f_msy, 2 * advice.f_ofl])
    curves = per_recruit(run.assessment, highest * np.linspace(0, 1, 51) ** 2)
    each = f"{units.weight} / {units.numbers}" if units.weight and units.numbers else ""
    parts = ("MMB", "Retained catch", "Dead catch")
    header = [_F, "Share of unfished MMB per recruit"]
    header += [with_unit(f"{part} per recruit", each) for part in parts]
    header += [with_unit(part, units.weight) for part in parts]
    caption = (
        "Equilibrium under each directed F, beside the usual bycatch. Yield is at the mean "
        "recruitment that the advice year assumes, however low the MMB."
    )
    frame = curves.table().set_axis(header, axis=1)
    return [
        Figure("per-recruit", caption, partial(_draw_equilibrium, advice, curves), (8, 3.2)),
        even_table("per-recruit", "Per-recruit and yield curves.", frame, folded=True),
    ]


def _draw_equilibrium(
    advice: Advice, curves: PerRecruit, figure: "matplotlib.figure.Figure"
) -> None:
    left, right = figure.subplots(1, 2)
    left.plot(curves.f, curves.spr)
    left.set(ylabel="MMB per recruit, over unfished", ylim=(0, 1.02))
    right.plot(curves.f, curves.dead * curves.recruits, label="Dead catch")
    right.plot(curves.f, curves.retained * curves.recruits, "--", label="Retained")
    right.set_ylabel(with_unit("Yield", advice.unit))
    for axes in (left, right):
        if not math.isnan(advice.f_msy):
            axes.axvline(advice.f_msy, color=GREY, linestyle=":", linewidth=1, label="Fmsy")
        axes.set(xlabel=_F, xlim=(0, curves.f[-1]))
    from_zero(right)
    legend_above(right)
