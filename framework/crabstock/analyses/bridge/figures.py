"""A bridge's waterfall chart, and its series of MMB overlaid."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from crabstock.report.content import Axes, Canvas, Frame
from crabstock.report.drawing import WIDTH, from_zero
from crabstock.report.style import COLOURS, GREY, INK, year_axis
from crabstock.report.tabulating import decimals, mixed_frame
from crabstock.tables.formatting import format_cell, with_unit

if TYPE_CHECKING:
    from crabstock.analyses.bridge.result import Bridge

_NAME_WIDTH = 44


def waterfall_size(bridge: "Bridge") -> tuple[float, float]:
    """Give room for a row for each step, and one for the new assessment."""
    return WIDTH, 0.9 + 0.3 * (len(bridge.steps) + 1)


def draw_waterfall(bridge: "Bridge", labels: dict[str, str], figure: Canvas) -> None:
    """Draw a panel for each quantity in `labels`, with a bar from each value to the next."""
    panels = np.ravel(figure.subplots(1, len(labels), sharey=True))
    for axes, (key, label) in zip(panels, labels.items(), strict=True):
        _draw_changes(axes, np.array(bridge.values(key)), np.array(bridge.changes(key)))
        axes.set_xlabel(textwrap.fill(label, 22))
    names = [f"{number}. {step.name}" for number, step in enumerate(bridge.steps)]
    names[0] = f"Old: {bridge.plan.old.label}"
    names.append(f"New: {bridge.plan.new.label}")
    names = [textwrap.fill(name, _NAME_WIDTH, max_lines=2, placeholder="...") for name in names]
    panels[0].set_yticks(range(len(names)), names, fontsize="small", linespacing=0.95)
    panels[0].set_ylim(len(names) - 0.5, -0.5)


def waterfall_data(bridge: "Bridge", labels: dict[str, str]) -> Frame:
    """Give each step's bar: the value after it as `x`, and its change as `value`."""
    header = ["panel", "kind", "y", "y_category", "x", "value", "x_label", "value_label"]
    rows = [
        [label, "bar", number, step.name, value, change, label, "Change"]
        for key, label in labels.items()
        for number, (step, value, change) in enumerate(
            zip(bridge.steps, bridge.values(key), bridge.changes(key), strict=True)
        )
    ]
    return mixed_frame(header, rows).infer_objects()


def _draw_changes(axes: Axes, values: Any, changes: Any) -> None:
    rows, digits = np.arange(len(values)), decimals(values)
    colours = np.where(changes > 0, COLOURS[0], COLOURS[1])
    axes.barh(rows[1:], changes[1:], 0.6, left=(values - changes)[1:], color=colours[1:])
    axes.vlines(values, rows, rows + 1, color=GREY, linewidth=0.7)
    axes.plot(values[[0, -1]], [0, len(values)], "o", color=INK)
    texts = [(0, values[0], format_cell(values[0], digits))]
    texts.append((len(values), values[-1], format_cell(values[-1], digits)))
    for row in rows[1:]:
        if abs(change := round(changes[row], digits)) > 0:
            end = max(values[row], values[row] - changes[row])
            texts.append((row, end, f"{change:+,.{digits}f}"))
    for row, end, text in texts:
        axes.annotate(
            text, (end, row), (4, 0), textcoords="offset points", va="center", size="small"
        )
    low, high = np.nanmin(values), np.nanmax(values)
    span = max(high - low, 0.01 * abs(high)) or 1.0
    axes.set_xlim(low - 0.1 * span, high + 0.55 * span)
    axes.locator_params(axis="x", nbins=3)
    axes.tick_params(axis="y", length=0)
    if high >= 1000:
        axes.xaxis.set_major_formatter("{x:,.0f}")


def draw_series(bridge: "Bridge", figure: Canvas) -> None:
    """Overlay every step's MMB, above its percentage difference from the old assessment's."""
    units, old = bridge.plan.new.units, bridge.steps[0].mmb_by_year
    upper, lower = figure.subplots(2, sharex=True)
    last = len(bridge.steps) - 1
    for number, step in enumerate(bridge.steps):
        lap, colour = divmod(number - 1, len(COLOURS))
        style: dict[str, Any] = {"color": COLOURS[colour], "linewidth": 1.0}
        style["linestyle"] = ("-", "--", ":", "-.")[lap % 4]
        name = f"{number}. {step.name}"
        if number in (0, last):
            style = {"color": INK, "linestyle": "-" if number else "--", "zorder": 3}
            name = f"{number}. New: {step.name}" if number else f"Old: {bridge.plan.old.label}"
        mmb = step.mmb_by_year
        label = textwrap.shorten(name, 62, placeholder="...")
        upper.plot([*mmb], [*mmb.values()], label=label, **style)
        years = [year for year in mmb if old.get(year)]
        percentages = [100 * (mmb[year] / old[year] - 1) for year in years]
        lower.plot(years, percentages, label=label, **style)
    from_zero(upper)
    year_axis(lower)
    upper.set_ylabel(with_unit("MMB", units.weight))
    lower.set(xlabel=units.year, ylabel="Difference from the old MMB (%)")
    figure.legend(handles=upper.lines, loc="outside lower center", ncols=2, fontsize="small")
    figure.align_ylabels()
