"""Selectivity, growth, maturity and natural mortality, as one or several models have them."""

import itertools
from functools import partial

from crabstock.analyses.fit.chapters.lines import (
    SizeCurves,
    YearLine,
    draw_periods,
    size_blocks,
    year_frame,
    year_panels,
)
from crabstock.assessment.overlay import Overlaid, Overlay
from crabstock.definition.labels import fleet_name, group_name
from crabstock.definition.rows import Observation, OgiveRow
from crabstock.report.content import Axes, Block, Chapter, Figure, Heading
from crabstock.report.drawing import Panel, panel_figure
from crabstock.report.style import GREY, INK
from crabstock.tables.formatting import with_unit

_NEGLIGIBLE = 1e-6  # a curve that is never above this is not drawn


def chapter(overlay: Overlay) -> Chapter:
    """Lay out selectivity, retention, growth, molting, maturity and M."""
    blocks = [
        Heading("Selectivity and retention"),
        *_gear(overlay, "selectivity", "Selectivity by fleet."),
        *_gear(
            overlay, "retention", "The proportion of the crab caught that is retained, by fleet."
        ),
        Heading("Growth, molting and maturity"),
        *_growth(overlay),
        *_molting(overlay),
        Heading("Natural mortality"),
        *_mortality(overlay),
    ]
    return Chapter("Gear and life history", blocks, order=40)


def _gear(overlay: Overlay, name: str, caption: str) -> list[Block]:
    curves = []
    for fleet in dict.fromkeys(fleet for model in overlay.models for fleet in model.model.fleets):
        of_fleet = [
            (model, getattr(model.history.conditions, name)[:-1, axes.fleet_index(fleet)])
            for model in overlay.models
            if fleet in (axes := model.history.axes).fleets
        ]
        are_alike = all((values == values[:, :1]).all() for _, values in of_fleet)
        has_females = any(values.shape[1] > 1 for _, values in of_fleet)
        for model, values in of_fleet:
            sexes = model.history.axes.sexes
            by_sex = {f", {group_name(sexes[i])}": values[:, i] for i in _sexes_seen(model, fleet)}
            if are_alike:
                by_sex = {", both sexes" * has_females: values[:, 0]}
            curves += [
                SizeCurves(model, (fleet, crab), fleet_name(model.model, fleet) + crab, curve, 1)
                for crab, curve in by_sex.items()
                if curve.max() > _NEGLIGIBLE
            ]
    return size_blocks(overlay, name, caption, curves, name.capitalize())


def _sexes_seen(overlaid: Overlaid, fleet: str) -> list[int]:
    """List the sexes to draw. A survey's curve for one that it never observes has no effect."""
    model, axes = overlaid.model, overlaid.history.axes
    data = model.data
    every: list[Observation | OgiveRow] = [*data.indices, *data.compositions, *data.ogives]
    rows = [row for row in every if row.fleet == fleet]
    is_needed = model.fleets[fleet].fishing or any(f.within == fleet for f in model.fleets.values())
    labels = {row.sex for row in rows} if rows and not is_needed else {"all"}
    return sorted({sex for label in labels for sex in axes.pick_sexes(label)})


def _growth(overlay: Overlay) -> list[Block]:
    increments = []
    for model in overlay.models:
        axes = model.history.axes
        by_sex = (model.history.conditions.growth[:-1] @ axes.sizes - axes.sizes).swapaxes(0, 1)
        increments += [
            SizeCurves(model, (sex,), group_name(sex).capitalize(), values)
            for sex, values in zip(axes.sexes, by_sex, strict=True)
        ]
    caption = (
        "Growth in a molt: the mean increment between the midpoints of size classes, which falls "
        "to 0 in the last class"
    )
    ylabel = overlay.labelled("Mean increment")
    figure, table = size_blocks(overlay, "growth", f"{caption}.", increments, ylabel, 2, 2.6)
    if not overlay.is_several:  # one model has room for its size-transition matrices
        figure = _with_matrices(increments, f"{caption}, and the probability of each new size.")
    return [figure, table]


def _with_matrices(increments: list[SizeCurves], caption: str) -> Figure:
    model = increments[0].model
    axes, observed, unit = model.history.axes, model.model.data.increments, model.units.size

    def draw_increments(sex: int, panel: Axes) -> None:
        if rows := [(r.size, r.increment) for r in observed if r.sex == axes.sexes[sex]]:
            panel.plot(*zip(*rows, strict=True), ".", color=GREY, alpha=0.5, gid="Observed")
        draw_periods(increments[sex], panel)

    def draw_matrix(sex: int, panel: Axes) -> None:
        from matplotlib.colors import LinearSegmentedColormap

        breaks, chances = axes.size_breaks, model.history.conditions.growth[-2, sex].T
        shades = LinearSegmentedColormap.from_list("chance", ["white", "C0", INK])
        label = f"Probability in {axes.years[-1]}"
        mesh = panel.pcolormesh(breaks, breaks, chances, cmap=shades, vmin=0, vmax=1, gid=label)
        panel.figure.colorbar(mesh, ax=panel, label=label)

    before, after = (with_unit(f"{when}-molt size", unit) for when in ("Pre", "Post"))
    panels = [
        panel
        for i, curve in enumerate(increments)
        for panel in (
            Panel(curve.title, partial(draw_increments, i), with_unit("Mean increment", unit)),
            Panel(curve.title, partial(draw_matrix, i), after),
        )
    ]
    caption += " Points are observed increments." * bool(observed)
    return panel_figure("growth", caption, panels, before, height=2.6)


def _molting(overlay: Overlay) -> list[Block]:
    curves = []
    for model in overlay.models:
        axes, conditions = model.history.axes, model.history.conditions
        by_size = "pre" if axes.matures_by_premolt_size else "post"
        maturity = (
            (f"probability of maturing, by {by_size}-molt size", conditions.maturing, 1)
            if len(axes.maturities) > 1
            else ("proportion mature", conditions.mature[:, :, 0], 1)
        )
        quantities = [
            ("probability of molting", conditions.molting, 1),
            maturity,
            ("size distribution of recruits", conditions.recruit_sizes, 0),
        ]
        for (i, sex), (what, values, top) in itertools.product(enumerate(axes.sexes), quantities):
            title = f"{group_name(sex).capitalize()}: {what}"
            curves.append(SizeCurves(model, (title,), title, values[:-1, i], top))
    caption = "Molting, maturity and the sizes of recruits."
    if terminal := [model.name for model in overlay.models if model.history.axes.terminal_molt]:
        whose = f" in {', '.join(terminal)}" * (len(terminal) < len(overlay.models))
        caption += f" Mature crab do not molt{whose}."
    return size_blocks(overlay, "molting-and-maturity", caption, curves, "Proportion", height=2.3)


def _mortality(overlay: Overlay) -> list[Block]:
    curves = []
    for model in overlay.models:
        axes, rates = model.history.axes, model.history.conditions.natural_mortality[:-1]
        groups = itertools.product(axes.sexes, axes.maturities)
        by_group = rates.reshape(len(rates), -1, rates.shape[-1]).swapaxes(0, 1)
        for group, values in zip(groups, by_group, strict=True):
            curves.append(SizeCurves(model, group, group_name(*group).capitalize(), values))
    by_size = any((curve.values != curve.values[:, :1]).any() for curve in curves)
    blocks: list[Block] = []
    if by_size:
        name, caption = "natural-mortality-by-size", "Natural mortality by size."
        blocks += size_blocks(overlay, name, caption, curves, "M (yr⁻¹)", 2, 2.3)
        if all(len(curve.periods()) == 1 for curve in curves):
            return blocks
    lines = [YearLine(curve.model, "", "", curve.title, curve.values.mean(1)) for curve in curves]
    name, caption = "natural-mortality", "Natural mortality" + " by year" * by_size + "."
    ylabel = "M (yr⁻¹)" + ", mean of the sizes" * by_size
    panels = year_panels(overlay, lines, drawstyle="steps-mid")
    frame = year_frame(overlay, lines)
    figure = overlay.figure(name, caption, panels, overlay.year, ylabel)
    return [*blocks, figure, overlay.table(name, f"{ylabel}.", frame)]
