"""The figures of yield and profit, after Figures 7-11 of Punt et al. (2014)."""

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import attrs
import numpy as np

from crabstock.analyses.economics.fishery import Fishery, Optima
from crabstock.analyses.economics.market import MILLION, millions
from crabstock.analyses.economics.noise import NoisyYield
from crabstock.numerics.arrays import Array
from crabstock.report.content import Axes, Block, Canvas, Figure, Table
from crabstock.report.drawing import WIDTH, from_zero, wrapped
from crabstock.report.style import GREY, INK, year_axis
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.economics.study import Economics


class Line(NamedTuple):
    """A `y` of five rows is a band of quantiles about its median."""

    x: Array
    y: Array
    label: str = ""
    colour: str = "C0"
    style: str = "-"


class Plot(NamedTuple):
    """`by_year` marks an x axis of years, and `lowest` is where the y axis starts."""

    xlabel: str
    ylabel: str
    lines: Sequence[Line]
    title: str = ""
    by_year: bool = False
    lowest: float = 0.0


def plots_figure(
    name: str, caption: str, plots: Sequence[Plot], note: str = "", share_y: bool = False
) -> Figure:
    """Make a figure of lettered panels. `note` is written in the picture itself."""
    columns = 3 if len(plots) == 3 else min(2, len(plots))
    rows = -(-len(plots) // columns)

    def draw(figure: Canvas) -> None:
        for number, plot in enumerate(plots):
            axes = figure.add_subplot(rows, columns, number + 1)
            _draw(axes, plot)
            letter = f"({chr(ord('a') + number)}) " * (len(plots) > 1)
            axes.set_title(wrapped(letter + plot.title, 96 // columns), loc="left")
        if share_y:
            top = max(axes.get_ylim()[1] for axes in figure.axes)
            for axes in figure.axes:
                axes.set_ylim(0, top)
                from_zero(axes)
        if note:
            figure.suptitle(note.strip(" ()").capitalize(), color="C1")

    return Figure(name, caption, draw, (WIDTH, 0.3 + 2.5 * rows))


def marked(blocks: Sequence[Block], label: str) -> tuple[Block, ...]:
    """Rename each table that comes of simulated tanks, since its file has no caption to say so."""
    return tuple(
        attrs.evolve(block, name=f"{block.name}-simulated")
        if label and isinstance(block, Table) and label in block.caption
        else block
        for block in blocks
    )


def against_effort(result: "Economics", fisheries: Sequence[Fishery]) -> Figure:
    """Draw yield, revenue, cost and profit under each stock-recruit form (Figure 7)."""
    labels, rates = _Labels(result), np.linspace(0, 0.99, 199)
    curves = [(fishery, fishery.at(fishery.f_at_rate(rates))) for fishery in fisheries]
    shown = rates <= max(rates[curve.recruits > 0][-1] for _, curve in curves) + 0.03

    def lines(points: Callable[..., tuple[Array, Array]]) -> list[Line]:
        pairs = [(fishery.form.title(), *points(fishery, curve)) for fishery, curve in curves]
        return [
            Line(x[shown], y[shown], form, f"C{i}", "--" if i else "-")
            for i, (form, x, y) in enumerate(pairs)
        ]

    by_depletion = lines(lambda fishery, c: (100 * c.mmb / fishery.curve.mmb0, c.landed))
    plots = [
        Plot("MMB (% of unfished)", labels.landed, by_depletion),
        Plot(labels.effort, labels.landed, lines(lambda _, c: (c.effort, c.landed))),
    ]
    if result.fishery.market.module:
        main = curves[0][1]
        cost = Line(main.effort[shown], main.cost[shown] / MILLION, "Cost", INK, ":")
        revenue = lines(lambda _, c: (c.effort, c.revenue / MILLION))
        profit = lines(lambda _, c: (c.effort, c.profit / MILLION))
        lowest = 1.1 * min(line.y.min() for line in profit)
        plots += [
            Plot(labels.effort, labels.money("Revenue and cost"), [*revenue, cost]),
            Plot(labels.effort, labels.money("Profit"), profit, lowest=lowest),
        ]
    caption = "Equilibrium yield and any profit with no survival effect, by stock-recruit form."
    return plots_figure("economics-against-effort", caption, plots)


def with_noise(result: "Economics", noisy: Mapping[str, NoisyYield]) -> Figure:
    """Draw the quantiles of yield under variable recruitment (Figure 8)."""
    plots = [
        Plot(
            "Exploitation rate",
            _Labels(result).landed,
            [
                Line(yields.rates, yields.quantiles, "Median"),
                Line(yields.rates, yields.steady, "Equilibrium", INK, "--"),
            ],
            title,
        )
        for title, yields in noisy.items()
    ]
    caption = (
        "Yield after 100 years at a constant exploitation rate when recruitment varies, with 50% "
        f"and 90% intervals{result.label}. The equilibrium has no variation in recruitment; near "
        "a collapse, 100 years are too few to reach it."
    )
    return plots_figure("economics-with-noise", caption, plots, result.label, share_y=True)


def against_survival(result: "Economics") -> Figure:
    """Draw the reference points as survival falls from 1 to 0 (Figure 9)."""
    survival = np.linspace(0, 1, 101)
    columns = result.fishery.optima(survival).columns()
    plots = _reference_plots(result, survival, "Relative survival", columns)
    caption = "Reference points against survival before recruitment, relative to no effect."
    return plots_figure("economics-against-survival", caption, plots)


def through_time(result: "Economics", optima: Optima) -> Figure:
    """Draw the curves of a few brood years, and every year's reference points (Figure 10)."""
    labels, columns = _Labels(result), optima.columns()
    curves = {year: result.curve(survival) for year, survival in result.sample_years().items()}

    def lines(x: str, y: str, unit: float = 1.0) -> list[Line]:
        return [
            Line(getattr(curve, x), getattr(curve, y) / unit, str(year), f"C{i}")
            for i, (year, curve) in enumerate(curves.items())
        ]

    plots = [
        _survival_plot(result, columns),
        Plot(labels.effort, labels.landed, lines("effort", "landed")),
        Plot(with_unit("MMB", result.units.weight), labels.landed, lines("mmb", "landed")),
    ]
    if result.fishery.market.module:
        profit = lines("effort", "profit", MILLION)
        lowest = 1.1 * min(line.y.min() for line in profit)
        plots.append(Plot(labels.effort, labels.money("Profit"), profit, lowest=lowest))
    plots += _reference_plots(result, result.years, "Brood year", columns, by_year=True)
    caption = (
        f"The equilibrium at each brood year's survival, under the {result.fishery.form.title()} "
        f"stock-recruit curve{result.label}."
    )
    return plots_figure("economics-by-year", caption, plots, result.label)


def with_bootstrap(result: "Economics", bands: Mapping[str, Array]) -> Figure:
    """Draw the reference points over the bootstrap of the tanks (Figure 11)."""
    plots = [_survival_plot(result, bands)]
    for plot in _reference_plots(result, result.years, "Brood year", bands, by_year=True):
        plots += [
            plot._replace(lines=[line._replace(label="", colour="C0", style="-")], title=line.label)
            for line in plot.lines
        ]
    caption = (
        "Survival and reference points over the bootstrap of the tanks: medians, with 50% and 90% "
        f"intervals{result.label}."
    )
    return plots_figure("economics-bootstrap", caption, plots, result.label)


class _Labels:
    def __init__(self, result: "Economics") -> None:
        self.market = result.fishery.market
        self.landed = with_unit("Yield", result.units.weight)
        self.effort = with_unit("Effort", self.market.effort_unit)

    def money(self, what: str) -> str:
        return with_unit(what, f"{millions(self.market)} of {self.market.terms.price_year}")


def _survival_plot(result: "Economics", columns: Mapping[str, Array]) -> Plot:
    line = Line(result.years, columns["survival"])
    return Plot("Brood year", "Relative survival", [line], by_year=True)


def _reference_plots(
    result: "Economics", x: Array, xlabel: str, columns: Mapping[str, Array], by_year: bool = False
) -> list[Plot]:
    labels = _Labels(result)
    panels = {with_unit("MSY", result.units.weight): [Line(x, columns["msy"])]}
    efforts = [Line(x, columns["effort_msy"], "At MSY")]
    if result.fishery.market.module:
        panels[labels.money("MEY")] = [Line(x, columns["mey"] / MILLION)]
        efforts.append(Line(x, columns["effort_mey"], "At MEY", "C1", "--"))
    panels[labels.effort] = efforts
    panels["F (yr⁻¹)"] = [Line(x, columns["f35"], result.f35_label, "C2")]
    if columns["f35"].ndim == 1:
        panels["F (yr⁻¹)"].append(Line(x, columns["f_msy"], "Fmsy"))
    return [Plot(xlabel, ylabel, lines, by_year=by_year) for ylabel, lines in panels.items()]


def _draw(axes: Axes, plot: Plot) -> None:
    drawn = []
    for line in plot.lines:
        middle = line.y
        if middle.ndim == 2:
            for low, high in ((0, 4), (1, 3)):
                axes.fill_between(
                    line.x, line.y[low], line.y[high], color=line.colour, alpha=0.18, lw=0
                )
            middle = line.y[2]
        drawn += axes.plot(line.x, middle, line.style, color=line.colour)
    axes.set(xlabel=plot.xlabel, ylabel=wrapped(plot.ylabel, 28))
    from_zero(axes)
    if plot.lowest < 0:
        axes.set_ylim(bottom=plot.lowest)
        axes.axhline(0, color=GREY, linewidth=0.8)
    if plot.by_year:
        year_axis(axes, 6)
    elif axes.get_xlim()[1] >= 1000:
        axes.xaxis.set_major_formatter("{x:,.0f}")
    named = [
        (handle, line.label) for handle, line in zip(drawn, plot.lines, strict=True) if line.label
    ]
    if named:
        axes.legend(*zip(*named, strict=True), fontsize="small")
