"""Rebuilding curves and fan charts."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.report.content import Axes, Canvas, Figure
from crabstock.report.drawing import Panel, draw_fan, from_zero, panel_figure, wrapped
from crabstock.report.style import GREY, INK, year_axis
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.projection.rebuilding import Rebuilding
    from crabstock.analyses.projection.results import Projection

_PAST_YEARS = 30
_P_REBUILT = "Probability of rebuilding"
_CURVES = (
    "The probability that MMB is above Bmsy in each year{}. The stock counts as rebuilt when that "
    "probability reaches 0.5."
)


def rebuilding_figure(groups: Sequence[Sequence["Projection"]], label: str) -> Figure:
    """Make a panel for each projection, with a curve for each of its rules."""
    panels = []
    for group in groups:
        curves = [(projection.rule_label, projection.p_rebuilt) for projection in group]
        panels.append(Panel(group[0].name, partial(_draw_curves, group[0].years, curves)))
    xlabel, height = groups[0][0].units.year, 3.2 if len(panels) == 1 else 2.1
    caption = _CURVES.format(label)
    return panel_figure("rebuilding", caption, panels, xlabel, _P_REBUILT, height=height)


def plan_figure(plan: "Rebuilding", label: str) -> Figure:
    """Show the curves from which Tmin and Tmax are read, and the target year."""

    def draw(figure: Canvas) -> None:
        axes = figure.subplots()
        if plan.by_year:
            axes.axvline(plan.by_year, color=INK, linestyle="--", linewidth=1, label="target year")
        _draw_curves(plan.projection.years, list(plan.curves.items()), axes)
        axes.set(xlabel=plan.projection.units.year, ylabel=_P_REBUILT)

    return Figure("rebuilding-plan", _CURVES.format(label), draw)


def fan_figure(group: Sequence["Projection"], label: str) -> Figure:
    """Show MMB under each rule, and beside it the catch, for each rule that has one."""
    units, panels = group[0].units, []
    top = max(projection.quantiles("mmb", [0.95]).max() for projection in group)
    # A rule with no catch has one panel, so it goes last and leaves each pair in a row.
    for i, projection in sorted(enumerate(group), key=lambda pair: not pair[1].f.any()):
        title, draw = projection.rule_label, partial(_draw_mmb, projection, f"C{i}", top)
        panels.append(Panel(title, draw, with_unit("MMB", units.weight)))
        if projection.f.any():
            draw = partial(_draw_catch, projection, f"C{i}")
            panels.append(Panel(title, draw, with_unit("Retained catch", units.weight)))
    caption = (
        f"The projection {group[0].name}{label}: medians, with 50% and 90% intervals. The fitted "
        "years are grey. Dashed lines are the median Bmsy and, for any catch, its mean."
    )
    columns = 3 if len(panels) == 3 else 2
    return panel_figure(f"projection-{group[0].name}", caption, panels, units.year, columns=columns)


def _draw_curves(years: range, curves: Sequence[tuple[str, Array]], axes: Axes) -> None:
    for label, p_rebuilt in curves:
        axes.plot(years, p_rebuilt, marker="." * (len(years) == 1), label=wrapped(label, 50))
    axes.axhline(0.5, color=GREY, linestyle=":", linewidth=1)
    axes.set_ylim(-0.02, 1.02)
    year_axis(axes, 6)
    axes.legend(fontsize="small")


def _draw_mmb(projection: "Projection", colour: str, top: float, axes: Axes) -> None:
    model = projection.setup.operating_model
    past = model.outlook.past_mmb.reshape(-1, len(model.outlook.axes.years))
    draw_fan(axes, model.outlook.axes.years[-_PAST_YEARS:], past[:, -_PAST_YEARS:], GREY)
    years = range(projection.years[0] - 1, projection.years.stop)
    draw_fan(axes, years, np.column_stack([model.last_mmb, projection.mmb]), colour)
    axes.axhline(np.median(projection.bmsy), color=INK, linestyle="--", linewidth=1)
    axes.update_datalim([(years[0], top)])  # so that the rules share a scale
    axes.autoscale_view()
    from_zero(axes)
    year_axis(axes, 6)


def _draw_catch(projection: "Projection", colour: str, axes: Axes) -> None:
    draw_fan(axes, projection.years, projection.retained, colour)
    axes.lines[-1].set(clip_on=False, zorder=3)  # where closures are common, the median is 0
    axes.plot(projection.years, projection.retained.mean(axis=0), "--", color=INK, linewidth=1)
    from_zero(axes)
    year_axis(axes, 6)
