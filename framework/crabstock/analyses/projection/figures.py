"""Rebuilding curves and fan charts."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.projection.results import QUANTILES, Projection
from crabstock.analyses.run import Run
from crabstock.batch import Batch
from crabstock.numerics.arrays import Array
from crabstock.report.content import Figure
from crabstock.report.drawing import Panel, from_zero, panel_figure, wrapped
from crabstock.report.style import GREY, INK, year_axis
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LONG_BATCH = 100
_PAST_YEARS = 30


def batch_of(run: Run) -> Batch:
    """The run's own, or else one that reports when it starts, and at each fifth of a long job."""
    shown: dict[str, int] = {}

    def show(label: str, done: int, total: int) -> None:
        part = 5 * done // total if total >= _LONG_BATCH else 0
        if shown.get(label) != part:
            shown[label] = part
            run.progress(f"{label}: {part / 5:.0%}" if part else label)

    return run.batch or Batch(progress=show)


def draw_fan(axes: "Axes", years: Sequence[int], runs: Array, colour: str, label: str = "") -> None:
    """The median of (run, year), in its 50% and 90% intervals."""
    lowest, low, median, high, highest = np.quantile(runs, QUANTILES, axis=0)
    for band in ((lowest, highest), (low, high)):
        axes.fill_between(years, *band, color=colour, alpha=0.2, linewidth=0)
    axes.plot(years, median, color=colour, label=label, marker="." if len(years) == 1 else "")


def rebuilding_figure(groups: Sequence[Sequence[Projection]], label: str) -> Figure:
    """A panel for each projection, with a curve for each of its rules."""
    panels = [Panel(group[0].name, partial(_draw_curves, group=group)) for group in groups]
    caption = f"The share of runs whose MMB is above Bmsy in each year{label}. Rebuilt is a half."
    xlabel = groups[0][0].setup.assessment.stock.units.year
    height = 3.2 if len(panels) == 1 else 2.1
    return panel_figure("rebuilding", caption, panels, xlabel, "Share rebuilt", height=height)


def fan_figure(group: Sequence[Projection], label: str) -> Figure:
    """MMB under each rule, and beside it the catch, for each rule that has one."""
    units, panels = group[0].setup.assessment.stock.units, []
    top = max(own.quantiles("mmb", QUANTILES[-1:]).max() for own in group)
    # A rule with no catch has one panel, so it goes last and leaves each pair in a row.
    for i, own in sorted(enumerate(group), key=lambda pair: not pair[1].f.any()):
        draw = partial(_draw_mmb, projection=own, colour=f"C{i}", top=top)
        panels.append(Panel(own.rule_label, draw, with_unit("MMB", units.weight)))
        if own.f.any():
            draw = partial(_draw_catch, projection=own, colour=f"C{i}")
            panels.append(Panel(own.rule_label, draw, with_unit("Retained catch", units.weight)))
    caption = (
        f"The runs of {group[0].name}{label}: medians, with 50% and 90% intervals. Dashed lines "
        "are the median Bmsy, and the mean catch."
    )
    columns = 3 if len(panels) == 3 else 2
    return panel_figure(f"projection-{group[0].name}", caption, panels, units.year, columns=columns)


def _draw_curves(axes: "Axes", group: Sequence[Projection]) -> None:
    for own in group:
        marker = "." if len(own.years) == 1 else ""
        axes.plot(own.years, own.p_rebuilt, marker=marker, label=wrapped(own.rule_label, 50))
    axes.axhline(0.5, color=GREY, linestyle=":", linewidth=1)
    axes.set_ylim(-0.02, 1.02)
    year_axis(axes, 6)
    axes.legend(fontsize="small")


def _draw_mmb(axes: "Axes", projection: Projection, colour: str, top: float) -> None:
    world = projection.setup.world
    past = world.outlook.past_mmb.reshape(-1, len(world.outlook.axes.years))
    draw_fan(axes, world.outlook.axes.years[-_PAST_YEARS:], past[:, -_PAST_YEARS:], GREY)
    last = np.broadcast_to(past[:, -1], world.draws).repeat(world.replicates)
    years = range(projection.years[0] - 1, projection.years.stop)
    draw_fan(axes, years, np.column_stack([last, projection.mmb]), colour)
    axes.axhline(np.median(projection.bmsy), color=INK, linestyle="--", linewidth=1)
    axes.update_datalim([(years[0], top)])  # so that the rules share a scale
    axes.autoscale_view()
    from_zero(axes)
    year_axis(axes, 4)


def _draw_catch(axes: "Axes", projection: Projection, colour: str) -> None:
    draw_fan(axes, projection.years, projection.retained, colour)
    axes.lines[-1].set(clip_on=False, zorder=3)  # where closures are common, the median is 0
    axes.plot(projection.years, projection.retained.mean(axis=0), "--", color=INK, linewidth=1)
    from_zero(axes)
    year_axis(axes, 4)
