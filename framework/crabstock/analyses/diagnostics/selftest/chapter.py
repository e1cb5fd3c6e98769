"""The self-test."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.diagnostics.presentation import counted, measure_labels
from crabstock.analyses.diagnostics.selftest.self_testing import Recovery, SelfTest
from crabstock.definition.stock import Stock
from crabstock.report.content import Block, Chapter, Table, Text
from crabstock.report.drawing import Panel, panel_figure
from crabstock.report.style import GREY, year_axis
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_STATISTICS = {
    "mean_bias": "Mean bias",
    "bias_se": "SE of bias",
    "median_bias": "Median bias",
    "sd": "SD",
    "coverage": "Coverage",
}


def chapter(result: SelfTest, stock: Stock) -> Chapter:
    last, year, frame = stock.require_model().last_year, stock.units.year, result.table()
    mmb, settings = frame.iloc[0], result.settings
    finding = (
        f"{result.fitted} of {counted(settings.replicates, 'simulated data set')} were fitted. MMB "
        f"in {last} has a mean bias of {mmb.mean_bias:+.1%}, and its 95% interval holds the truth "
        f"in {mmb.coverage:.0%} of them."
    )
    names = measure_labels(stock)
    names["recruits"] = with_unit(f"Recruits in {last}", stock.units.numbers)
    chance = math.sqrt(0.95 * 0.05 / result.fitted)
    caption = (
        f"Refits to simulated data (seed {settings.seed}), where the truth is the fit. Bias and SD "
        "are shares of the truth. Coverage is the share of 95% intervals that hold it, and by "
        f"chance alone has a standard error of {chance:.3f}."
    )
    series = {"mmb": "MMB", "recruits": "Recruits"}
    panels = [
        Panel(f"{title}: {what}", partial(draw, result.recovered[name]))
        for what, draw in (("relative error", _draw_errors), ("coverage", _draw_coverage))
        for name, title in series.items()
    ]
    blocks: list[Block] = [
        Text(finding),
        _table("selftest", caption, frame.assign(quantity=frame.quantity.map(names)), "Quantity"),
        panel_figure(
            "selftest",
            "Errors in the refits to simulated data: the median, with the middle 50% and 95%. "
            "Below, the share of 95% intervals that hold the truth.",
            panels,
            year,
        ),
    ]
    for name, title in series.items():
        own, caption = result.recovered[name].table(), f"{title} in each year of the self-test."
        blocks.append(_table(f"selftest-{name}", caption, own, year, folded=True))
    caption = "Each parameter, on the scale on which it is estimated. Bias and SD are not relative."
    own = result.recovered["parameters"].table()
    blocks.append(_table("selftest-parameters", caption, own, "Parameter", folded=True))
    return Chapter("Self-test on simulated data", tuple(blocks))


def _table(
    name: str, caption: str, frame: "pd.DataFrame", first: str, folded: bool = False
) -> Table:
    frame = frame.rename(columns={"quantity": first, "truth": "Truth", **_STATISTICS})
    return Table(name, caption, frame, dict.fromkeys(_STATISTICS.values(), 3), folded)


def _draw_errors(own: Recovery, axes: "Axes") -> None:
    low, lower, median, higher, high = np.percentile(own.differences, [2.5, 25, 50, 75, 97.5], 0)
    axes.fill_between(own.labels, low, high, color="C0", alpha=0.18, linewidth=0)
    axes.fill_between(own.labels, lower, higher, color="C0", alpha=0.3, linewidth=0)
    axes.plot(own.labels, median)
    axes.axhline(0, color=GREY, linewidth=0.8)
    year_axis(axes, 6)


def _draw_coverage(own: Recovery, axes: "Axes") -> None:
    axes.axhline(0.95, color=GREY, linestyle="--", linewidth=0.8)
    axes.plot(own.labels, own.covered.mean(axis=0), "o", markersize=3)
    axes.set_ylim(min(0.7, axes.get_ylim()[0]), 1.02)
    year_axis(axes, 6)
