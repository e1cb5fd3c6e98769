"""A likelihood profile."""

import math
from functools import partial
from typing import TYPE_CHECKING, Any

from crabstock.analyses.diagnostics.presentation import (
    chapter_of,
    labelled_table,
    legend_beside,
    line_style,
    measure_labels,
)
from crabstock.analyses.diagnostics.profile.settings import RISE_95
from crabstock.analyses.diagnostics.result import frame_of
from crabstock.definition.labels import parameter_label, series_name
from crabstock.report.content import Axes, Block, Canvas, Chapter, Figure, Frame, Table, Text
from crabstock.report.drawing import WIDTH, Panel, from_zero, panel_figure
from crabstock.report.style import GREY, INK
from crabstock.report.tabulating import even_table, mixed_frame
from crabstock.tables.formatting import format_cell

if TYPE_CHECKING:
    from crabstock.analyses.diagnostics.profile.result import Profile


_LEAST_SHARE, _MOST_LINES = 0.01, 12


def chapter(result: "Profile") -> Chapter:
    """Show the interval, the objective by component, and the advice at each value."""
    name, stock, frame = result.parameter, result.stock, result.table()
    model, stem = stock.require_model(), f"profile-{name}"
    label = result.quantity or parameter_label(model, name, stock.units.size or "mm")
    measures, titles = measure_labels(stock), measure_labels(stock, shown=True)
    components = result.component_table()
    components.columns = [series_name(model, part) for part in components.columns]
    labels = {"value": "Value", "objective": "Objective", "rise": "Above the least", **measures}
    caption = f"The objective and the advice with {name} held at each value."
    panels = [
        Panel(titles[key], partial(_draw_measure, result, frame[key]))
        for key in ("f_ofl" if key == name else key for key in ("mmb", "bmsy", "status", "ofl"))
        if frame[key].notna().any()
    ]
    blocks: tuple[Block, ...] = (
        Text(_finding(result, label if result.quantity or label == name else f"{label} ({name})")),
        labelled_table(stem, caption, frame, labels, {"objective": 2, "rise": 2}),
        _interval_table(result, f"{stem}-intervals"),
        Figure(
            stem,
            "The objective and the components that change most, each less its minimum. The dashed "
            "line bounds the 95% interval, and the vertical line marks the base fit.",
            partial(_draw_components, result, components, label),
            (WIDTH, 4.2),
        ),
        panel_figure(f"{stem}-advice", "MMB and advice along the profile.", panels, label),
        Table(
            f"{stem}-components",
            "Every component of the objective at each value.",
            components.reset_index(names="Value"),
            dict.fromkeys(components.columns, 2),
            folded=True,
        ),
        *([_convergence_table(result, f"{stem}-convergence")] if result.quantity else []),
        *([_better_table(result, f"{stem}-best-parameters")] if result.better else []),
    )
    return chapter_of(
        stock, f"Profile of {result.quantity or name}", blocks, {"Above the least": "Above minimum"}
    )


def _finding(result: "Profile", parameter: str) -> str:
    fitted, best = result.fitted, result.best
    how = "fixed" if result.estimate.fixed else "estimated"
    text = f"{parameter} is {how} at {format_cell(fitted.value)}."
    if (gain := fitted.objective - best.objective) > 0.005:
        text += f" The objective is {gain:.2f} lower at {format_cell(best.value)}."
    if result.is_falling:
        return f"{text} The minimum is at an end of the profile, so widen it for an interval."
    low, high = (
        f"{side} {format_cell(point.value)} (the end of the profile)"
        if math.isnan(end)
        else format_cell(end)
        for end, side, point in zip(
            result.interval, ("below", "above"), (result.curve[0], result.curve[-1]), strict=True
        )
    )
    return f"{text} The 95% interval runs from {low} to {high}."


def _interval_table(result: "Profile", name: str) -> Table:
    rows = [
        ["Likelihood profile", result.best.value, *result.interval],
        ["Delta method", result.fitted.value, *result.delta_interval],
    ]
    caption = "The 95% intervals. The delta method's is 1.96 standard errors each way"
    caption += ", on the log scale." if result.estimate.log else "."
    return even_table(name, caption, frame_of(rows, ["Method", "Estimate", "Lower", "Upper"]))


def _convergence_table(result: "Profile", name: str) -> Table:
    rows = [
        [p.value, f"{p.miss:.0e}", f"{p.max_gradient:.0e}", "yes" if p.on_threshold else "no"]
        for p in result.points
    ]
    columns = [
        "Value",
        "Relative error in the value",
        "Largest gradient",
        "On a threshold of the rule",
    ]
    caption = (
        "How well each refit converged: the relative difference between the quantity and the value "
        "at which it was to be held, and the largest gradient that is left with it held."
    )
    return even_table(name, caption, frame_of(rows, columns), folded=True)


def _better_table(result: "Profile", name: str) -> Table:
    caption = "The estimates at the better optimum. `crabstock fit --at` reads this table's file."
    return Table(
        name, caption, mixed_frame(["parameter", "value"], result.better.items()), folded=True
    )


def _draw_components(result: "Profile", components: Frame, label: str, figure: Canvas) -> None:
    axes, total = figure.subplots(), components.sum(axis=1)
    total, rises = total - total.min(), components - components.min()
    axes.plot(total, "o-", color=INK, linewidth=2.2, gid="Total")
    largest = rises.max().to_numpy()
    for number, i in enumerate((-largest).argsort(kind="stable")[:_MOST_LINES]):
        if largest[i] > _LEAST_SHARE * total.max():
            axes.plot(rises.iloc[:, i], gid=rises.columns[i], linewidth=1.2, **line_style(number))
    axes.axhline(RISE_95, color=GREY, linestyle="--", linewidth=0.8)
    axes.axvline(result.fitted.value, color=GREY, linewidth=0.8)
    axes.set(xlabel=label, ylabel="Change in negative log-likelihood")
    axes.locator_params("x", nbins=6)
    from_zero(axes)
    legend_beside(figure)


def _draw_measure(result: "Profile", values: Any, axes: Axes) -> None:
    axes.axvline(result.fitted.value, color=GREY, linewidth=0.8)
    axes.plot([point.value for point in result.curve], values, "o-", markersize=3)
    axes.locator_params("x", nbins=5)
    from_zero(axes)
