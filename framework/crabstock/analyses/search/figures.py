"""The figures of a search. An optimum has the same colour in all of them."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from crabstock.analyses.diagnostics.presentation import legend_beside, line_style, measure_labels
from crabstock.report.content import Axes, Canvas, Figure
from crabstock.report.drawing import WIDTH, from_zero, wrapped
from crabstock.report.style import GREY, INK, PALE, year_axis
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.search.result import Optimum, Search

_MOST_COMPONENTS, _MOST_PARAMETERS = 12, 20


def advice(search: "Search") -> Figure:
    """Plot each optimum's objective against its OFL, MMB and status."""
    best, gap = search.optima[0].outputs.measures, search.record.settings["gap"]
    measures = [name for name in ("ofl", "mmb", "status") if math.isfinite(best[name])]
    labels, styles = measure_labels(search.assessment.stock, shown=True), _styles(search)

    def draw(figure: Canvas) -> None:
        panels = np.ravel(figure.subplots(1, len(measures), sharey=True))
        for axes, name in zip(panels, measures, strict=True):
            axes.axhspan(0, gap, color=PALE, zorder=0, gid="Fit about as well")
            rest = [optimum for optimum in search.optima if optimum not in styles]
            values = [optimum.outputs.measures[name] for optimum in rest]
            axes.plot(values, [o.above_best for o in rest], ".", color=GREY, label="Other optima")
            for optimum, style in styles.items():
                point = optimum.outputs.measures[name], optimum.above_best
                axes.plot(*point, "o", color=style["color"], markersize=6, gid=_name(optimum))
            # Without these limits, differences of rounding would fill the panel.
            left, right = axes.get_xlim()
            axes.set_xlim(min(left, 0.98 * best[name]), max(right, 1.02 * best[name]))
            axes.locator_params(axis="x", nbins=4)
            axes.set_xlabel(labels[name])
        _above_best(panels[0], max(gap, search.optima[-1].above_best))
        legend_beside(figure)

    caption = "The advice at each optimum. Those in the shaded band fit about as well as the best."
    return Figure("search-advice", caption, draw)


def biomass(search: "Search") -> Figure:
    """Draw MMB at the best optima, and its difference from the best's."""
    years, units = search.assessment.series.years, search.assessment.stock.units
    best, styles = search.optima[0].outputs.mmb, _styles(search)

    def draw(figure: Canvas) -> None:
        absolute, relative = figure.subplots(2, 1, sharex=True)
        rest = [o for o in search.optima[: search.record.as_good] if o not in styles]
        for optimum in [*rest, *styles]:
            mmb, style = optimum.outputs.mmb, {"color": "0.75", "label": _name(optimum)}
            style = styles[optimum] | {"gid": _name(optimum)} if optimum in styles else style
            absolute.plot(years, mmb, linewidth=1.1, **style)
            ratio = mmb / np.where(best > 0, best, np.nan)
            relative.plot(years, 100 * (ratio - 1), linewidth=1.1, **style)
        absolute.set_ylabel(with_unit("MMB", units.weight))
        relative.set(xlabel=units.year, ylabel="Difference from the best (%)")
        from_zero(absolute)
        year_axis(relative)
        legend_beside(figure)

    caption = "MMB at the best optima. Any others that fit about as well are grey."
    return Figure("search-mmb", caption, draw, (WIDTH, 5.2))


def progress(search: "Search") -> Figure:
    """Plot where each refit ended, in order, under the lowest objective so far."""
    record = search.record
    ends = np.array([refit.objective for refit in record.refits], dtype=float)
    rises, numbers = ends - record.objectives[0], np.arange(1, len(ends) + 1)
    converged = np.array([refit.optimum is not None for refit in record.refits])

    def draw(figure: Canvas) -> None:
        axes = figure.subplots()
        lowest = np.fmin.accumulate([record.start_objective - record.objectives[0], *rises])
        axes.step([0, *numbers], lowest, where="post", color=INK, gid="Lowest so far")
        axes.plot(numbers[converged], rises[converged], ".C0", gid="Converged")
        if not converged.all():
            axes.plot(
                numbers[~converged], rises[~converged], "xC1", gid="Set aside, or not converged"
            )
        _above_best(axes, np.nanmax([*lowest, *rises]), np.nanmin(lowest))
        axes.locator_params(axis="x", integer=True)
        axes.set_xlabel("Refit")
        legend_beside(figure)

    return Figure("search-progress", "The objective at the end of each refit.", draw)


def parameters(search: "Search") -> list[Figure]:
    """Place each optimum's value of the parameters that separate any of them."""
    fit, styles = search.assessment.require_fit("A search"), _styles(search)
    ranked = sorted(
        (rank, optimum.number, difference.parameter)
        for optimum in search.explained
        for rank, difference in enumerate(optimum.separating)
    )
    names = [*dict.fromkeys(name for *_, name in ranked)][:_MOST_PARAMETERS]

    def draw(figure: Canvas) -> None:
        axes = figure.subplots()
        values = np.array([[optimum.parameters[name] for name in names] for optimum in styles])
        low, high = values.min(axis=0), values.max(axis=0)
        _rows(axes, [fit.parameter_labels.get(name, name) for name in names])
        _marks(axes, styles, (values - low) / np.where(high > low, high - low, 1))
        for row, (lowest, highest) in enumerate(zip(low, high, strict=True)):
            axes.text(-0.04, row, f"{lowest:.3g}", ha="right", va="center", fontsize="small")
            axes.text(1.04, row, f"{highest:.3g}", va="center", fontsize="small")
        axes.set_xticks([0, 1], ["Lowest", "Highest"])
        axes.set(xlim=(-0.25, 1.25), xlabel="Value among these optima")
        legend_beside(figure)

    caption = "The parameters that separate the optima, each between its lowest and highest value."
    size = (WIDTH, max(2.6, 1 + 0.36 * len(names)))
    return [Figure("search-separating", caption, draw, size)] if names else []


def components(search: "Search") -> Figure:
    """Plot how each optimum fits the components that change most, against the best."""
    fit, explained = search.assessment.require_fit("A search"), search.explained
    largest = {name: max(abs(o.likelihood[name]) for o in explained) for name in fit.likelihood}
    names = sorted(largest, key=lambda name: -largest[name])[:_MOST_COMPONENTS]

    def draw(figure: Canvas) -> None:
        axes, styles = figure.subplots(), _styles(search)
        axes.axvline(0, color=INK, linewidth=0.8)
        _rows(axes, [fit.component_labels.get(name, name) for name in names])
        changes = [[optimum.likelihood[name] for name in names] for optimum in explained]
        _marks(axes, {optimum: styles[optimum] for optimum in explained}, changes)
        axes.set_xlabel("Change from the best fit (below 0 is a better fit)")
        legend_beside(figure)

    caption = "The components of the objective that differ most among the optima."
    return Figure("search-likelihood", caption, draw, (WIDTH, max(2.6, 1 + 0.33 * len(names))))


def _styles(search: "Search") -> "dict[Optimum, dict[str, Any]]":
    others = {optimum: line_style(i) for i, optimum in enumerate(search.explained)}
    return {search.optima[0]: {"color": INK, "zorder": 3}, **others}


def _name(optimum: "Optimum") -> str:
    above = f"+{optimum.above_best:.2f}" if optimum.number > 1 else "best"
    return f"Optimum {optimum.number} ({above})"


def _above_best(axes: Axes, highest: float, lowest: float = 0) -> None:
    """Scale the y axis linearly up to 1, and logarithmically above."""
    axes.set_yscale("symlog", linthresh=1)
    axes.set_ylim(min(2 * lowest, -0.1), max(1.5 * highest, 1))
    axes.yaxis.set_major_formatter("{x:,g}")
    axes.set_ylabel("Objective above the best")


def _rows(axes: Axes, labels: list[str]) -> None:
    axes.set_yticks(range(len(labels)), [wrapped(label, 44) for label in labels], fontsize="small")
    axes.set_ylim(len(labels) - 0.4, -0.6)


def _marks(axes: Axes, styles: "dict[Optimum, dict[str, Any]]", values: Any) -> None:
    """Mark each optimum's value in every row, a little apart so that equal ones all show."""
    for i, ((optimum, style), across) in enumerate(zip(styles.items(), values, strict=True)):
        rows = np.arange(len(across)) + 0.56 * ((i + 0.5) / len(styles) - 0.5)
        axes.plot(across, rows, "o", color=style["color"], gid=_name(optimum))
