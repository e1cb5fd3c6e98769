"""Selectivity, growth, maturity and natural mortality, as the model has them."""

import itertools
from functools import partial

import numpy as np

from crabstock.definition.labels import fleet_name, group_name
from crabstock.definition.model import Model
from crabstock.definition.rows import Observation, OgiveRow
from crabstock.definition.stock import Stock, Units
from crabstock.definition.years import Years
from crabstock.model.axes import Axes as ModelAxes
from crabstock.model.history import History
from crabstock.numerics.arrays import Array
from crabstock.report.content import Axes, Block, Canvas, Chapter, Figure, Heading
from crabstock.report.drawing import Panel, from_zero, legend_above, panel_figure, wrapped
from crabstock.report.style import GREY, INK, year_axis
from crabstock.tables.formatting import with_unit

_MOST_PERIODS = 5
_STYLES = ("-", "--", "-.", ":")


def chapter(stock: Stock, history: History) -> Chapter:
    """Lay out selectivity, retention, growth, molting, maturity and M."""
    model, size = stock.require_model(), with_unit("Size", stock.units.size)
    blocks = [
        Heading("Selectivity and retention"),
        *_gear(model, history, size),
        Heading("Growth, molting and maturity"),
        *_growth(model, history, stock.units),
        Heading("Natural mortality"),
        *_mortality(history, stock.units),
    ]
    return Chapter("Gear and life history", blocks, order=40)


def _gear(model: Model, history: History, size: str) -> list[Block]:
    axes, figures = history.axes, []
    captions = {
        "selectivity": "Selectivity by fleet.",
        "retention": "The proportion of the crab caught that is retained, by fleet.",
    }
    for name, caption in captions.items():
        curves, panels = getattr(history.conditions, name)[:-1], []
        for i, fleet in enumerate(axes.fleets):
            of_fleet, label = curves[:, i], fleet_name(model, fleet)
            sexes = _sexes_seen(model, axes, fleet)
            by_sex = {f", {group_name(axes.sexes[j])}": of_fleet[:, j] for j in sexes}
            if (of_fleet == of_fleet[:, :1]).all():
                by_sex = {", both sexes" * (len(axes.sexes) > 1): of_fleet[:, 0]}
            panels += [_by_size(label + s, axes, c, 1) for s, c in by_sex.items() if c.max() > 1e-6]
        if panels:
            figures.append(
                panel_figure(name, caption, panels, size, name.capitalize(), columns=3, height=1.9)
            )
    return [*figures]


def _sexes_seen(model: Model, axes: ModelAxes, fleet: str) -> list[int]:
    """List the sexes to draw. A survey's curve for one that it never observes has no effect."""
    data = model.data
    every: list[Observation | OgiveRow] = [*data.indices, *data.compositions, *data.ogives]
    rows = [row for row in every if row.fleet == fleet]
    is_needed = model.fleets[fleet].fishing or any(f.within == fleet for f in model.fleets.values())
    labels = {row.sex for row in rows} if rows and not is_needed else {"all"}
    return sorted({sex for label in labels for sex in axes.pick_sexes(label)})


def _growth(model: Model, history: History, units: Units) -> list[Block]:
    axes, size = history.axes, with_unit("Size", units.size)
    conditions = history.conditions.map(lambda _, array, __: array[:-1])
    sexes = [group_name(sex).capitalize() for sex in axes.sexes]
    increments = conditions.growth @ axes.sizes - axes.sizes

    def draw_increments(sex: int, panel: Axes) -> None:
        rows = [row for row in model.data.increments if axes.sexes[sex] == row.sex]
        panel.plot([r.size for r in rows], [r.increment for r in rows], ".", color=GREY, alpha=0.5)
        _draw_by_size(axes, increments[:, sex], 0, panel)

    def draw_matrix(sex: int, panel: Axes) -> None:
        from matplotlib.colors import LinearSegmentedColormap

        breaks, chances = axes.size_breaks, conditions.growth[-1, sex].T
        shades = LinearSegmentedColormap.from_list("chance", ["white", "C0", INK])
        mesh = panel.pcolormesh(breaks, breaks, chances, cmap=shades, vmin=0, vmax=1)
        panel.figure.colorbar(mesh, ax=panel, label=f"Probability in {axes.years[-1]}")

    before, after = (with_unit(f"{when}-molt size", units.size) for when in ("Pre", "Post"))
    growth = [
        panel
        for i, name in enumerate(sexes)
        for panel in (
            Panel(name, partial(draw_increments, i), with_unit("Mean increment", units.size)),
            Panel(name, partial(draw_matrix, i), after),
        )
    ]
    caption = (
        "Growth in a molt: the mean increment between the midpoints of size classes, which falls "
        "to 0 in the last class, and the probability of each new size."
    )
    caption += " Points are observed increments." * bool(model.data.increments)
    maturity = (
        ("probability of maturing, by post-molt size", conditions.maturing)
        if len(axes.maturities) > 1
        else ("proportion mature", conditions.mature[:, :, 0])
    )
    curves = [
        ("probability of molting", conditions.molting),
        maturity,
        ("size distribution of recruits", conditions.recruit_sizes),
    ]
    chances = [
        _by_size(f"{name}: {what}", axes, values[:, i], 0 if "recruits" in what else 1)
        for i, name in enumerate(sexes)
        for what, values in curves
    ]
    about = "Molting, maturity and the sizes of recruits."
    about += " Mature crab do not molt." * axes.terminal_molt
    return [
        panel_figure("growth", caption, growth, before, height=2.6),
        panel_figure("molting-and-maturity", about, chances, size, "Proportion", columns=3),
    ]


def _mortality(history: History, units: Units) -> list[Block]:
    axes, rates = history.axes, history.conditions.natural_mortality[:-1]
    names = [group_name(*g).capitalize() for g in itertools.product(axes.sexes, axes.maturities)]
    groups = dict(zip(names, rates.reshape(len(rates), len(names), -1).swapaxes(0, 1), strict=True))
    by_size = bool((rates != rates[..., :1]).any())

    def draw(figure: Canvas) -> None:
        panel = figure.subplots()
        for (name, of_group), style in zip(groups.items(), _STYLES, strict=False):
            panel.plot(axes.years, of_group.mean(axis=1), style, drawstyle="steps-mid", label=name)
        panel.set(xlabel=units.year, ylabel="M (yr⁻¹)" + ", mean of the sizes" * by_size)
        panel.set_ylim(top=1.1 * rates.mean(axis=-1).max() or 1)
        year_axis(panel, 10)
        from_zero(panel)
        legend_above(panel)

    if not by_size:
        return [Figure("natural-mortality", "Natural mortality.", draw, (8, 2.8))]
    panels = [_by_size(name, axes, of_group, 0) for name, of_group in groups.items()]
    caption, size = "Natural mortality by size.", with_unit("Size", units.size)
    sizes = panel_figure("natural-mortality-by-size", caption, panels, size, "M (yr⁻¹)")
    years = Figure("natural-mortality", "Natural mortality by year.", draw, (8, 2.8))
    return [sizes] if (rates == rates[:1]).all() else [sizes, years]


def _by_size(title: str, axes: ModelAxes, curves: Array, least_top: float) -> Panel:
    return Panel(title, partial(_draw_by_size, axes, curves, least_top))


def _draw_by_size(axes: ModelAxes, curves: Array, least_top: float, panel: Axes) -> None:
    """Draw a line for each period with a distinct curve; if there are many, shaded by year."""
    from matplotlib import colormaps

    periods: dict[bytes, list[int]] = {}
    for year, curve in zip(axes.years, curves, strict=True):
        periods.setdefault(curve.round(9).tobytes(), []).append(year)
    is_many = len(periods) > _MOST_PERIODS
    named = np.linspace(0, len(periods) - 1, 3).round() if is_many else range(len(periods))
    for i, years in enumerate(periods.values()):
        panel.plot(
            axes.sizes,
            curves[axes.year_index(years[0])],
            "-" if is_many else _STYLES[i % len(_STYLES)],
            color=colormaps["viridis"](0.9 * i / len(periods)) if is_many else f"C{i}",
            linewidth=0.8 if is_many else 1.5,
            marker="o" if len(axes.sizes) < 10 and not is_many else "",
            label=wrapped(str(Years.of(years[:1] if is_many else years)), 22) * (i in named),
        )
    if len(periods) > 1:
        panel.legend(fontsize="x-small", title="Shaded by year" * is_many, title_fontsize="x-small")
    panel.set_ylim(0, 1.08 * max(least_top, panel.dataLim.y1) or 1)
