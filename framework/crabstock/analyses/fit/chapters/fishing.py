"""Fishing mortality in the past, and the yield curves."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.definition.labels import fleet_name, group_name
from crabstock.definition.stock import Stock
from crabstock.model.history import History
from crabstock.report.content import Axes, Block, Chapter, Heading
from crabstock.report.drawing import Panel, from_zero, panel_figure
from crabstock.report.style import year_axis
from crabstock.report.tabulating import even_table

if TYPE_CHECKING:
    from crabstock.analyses.fit.result import FitReport


def chapter(report: "FitReport", history: History) -> Chapter:
    """Lay out F by fleet and year, and any yield curves."""
    blocks = _past(report.assessment.stock, history)
    if report.per_recruit:
        curves = report.per_recruit.chapter()
        blocks += [Heading(curves.title), *curves.blocks]
    return Chapter("Fishing", blocks, order=25)


def _past(stock: Stock, history: History) -> list[Block]:
    import pandas as pd

    axes = history.axes
    yearly = history.f[:-1].sum(axis=1)
    names = [fleet_name(stock.require_model(), fleet) for fleet in axes.fleets]
    fished = np.flatnonzero(yearly.any(axis=(0, 2))).tolist()
    if not fished:
        return []

    def draw(fleet: int, panel: Axes) -> None:
        for sex, f, style in zip(axes.sexes, yearly[:, fleet].T, (".-", "--"), strict=False):
            panel.plot(axes.years, f, style, label=group_name(sex).capitalize())
        if len(axes.sexes) > 1:
            panel.legend(fontsize="small")
        year_axis(panel, 6)
        from_zero(panel)

    panels = [Panel(names[i], partial(draw, i)) for i in fished]
    caption = "Fully selected F by fleet, summed over seasons. It is the rate of capture, so it "
    caption += "includes released crab that survive."
    labels = [f"{names[i]}, {group_name(sex)}" for i in fished for sex in axes.sexes]
    frame = pd.DataFrame(yearly[:, fished].reshape(len(yearly), -1), columns=labels)
    frame.insert(0, stock.units.year, axes.years)
    columns = 1 if len(panels) < 4 else 2
    return [
        Heading("Fishing mortality"),
        panel_figure(
            "fishing-mortality", caption, panels, stock.units.year, "F (yr⁻¹)",
            columns=columns, height=1.9,
        ),
        even_table("fishing-mortality", "Fully selected F (yr⁻¹).", frame, folded=True),
    ]  # fmt: skip
