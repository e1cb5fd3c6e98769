"""The self-test."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.diagnostics.presentation import chapter_of, measure_labels
from crabstock.report.content import Axes, Block, Chapter, Frame, Table, Text
from crabstock.report.drawing import Panel, panel_figure
from crabstock.report.style import GREY, year_axis
from crabstock.tables.formatting import counted, with_unit

if TYPE_CHECKING:
    from crabstock.analyses.diagnostics.selftest.self_testing import Recovery, SelfTest


_STATISTICS = {
    "mean_bias": "Mean bias",
    "bias_se": "SE of bias",
    "median_bias": "Median bias",
    "sd": "SD",
    "coverage": "Coverage",
}


def chapter(result: "SelfTest") -> Chapter:
    """Show the bias of the refits, and the coverage of their intervals."""
    stock, settings, frame = result.stock, result.settings, result.table()
    last, year, mmb = stock.require_model().last_year, stock.units.year, frame.iloc[0]
    finding = (
        f"MMB in {stock.units.year_label(last)} has a mean bias of {mmb.mean_bias:+.1%}, and its "
        f"95% interval holds the truth in {mmb.coverage:.0%} of the refits. {result.fitted} of "
        f"{counted(settings.replicates, 'simulated data set')} were fitted."
    )
    names = measure_labels(stock)
    names["recruits"] = with_unit(f"Recruits in {last}", stock.units.numbers)
    chance = math.sqrt(0.95 * 0.05 / result.fitted)
    caption = (
        f"Refits to simulated data (seed {settings.seed}), with the base fit as the truth. Bias "
        "and SD are relative. Coverage is the share of 95% intervals that hold the truth, and "
        f"by chance alone has a standard error of {chance:.3f}."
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
        statistics, caption = (
            result.recovered[name].table(),
            f"{title} in each year of the self-test.",
        )
        blocks.append(_table(f"selftest-{name}", caption, statistics, year, folded=True))
    caption = "Each parameter, on the scale on which it is estimated. Bias and SD are not relative."
    statistics = result.recovered["parameters"].table()
    blocks.append(_table("selftest-parameters", caption, statistics, "Parameter", folded=True))
    shown = names["recruits"].replace(str(last), stock.units.year_label(last), 1)
    return chapter_of(stock, "Self-test on simulated data", blocks, {names["recruits"]: shown})


def _table(name: str, caption: str, frame: Frame, first: str, folded: bool = False) -> Table:
    frame = frame.rename(columns={"quantity": first, "truth": "Truth", **_STATISTICS})
    return Table(name, caption, frame, dict.fromkeys(_STATISTICS.values(), 3), folded)


def _draw_errors(recovery: "Recovery", axes: Axes) -> None:
    low, lower, median, higher, high = np.percentile(
        recovery.differences, [2.5, 25, 50, 75, 97.5], 0
    )
    axes.fill_between(recovery.labels, low, high, color="C0", alpha=0.18, linewidth=0)
    axes.fill_between(recovery.labels, lower, higher, color="C0", alpha=0.3, linewidth=0)
    axes.plot(recovery.labels, median)
    axes.axhline(0, color=GREY, linewidth=0.8)
    year_axis(axes, 6)


def _draw_coverage(recovery: "Recovery", axes: Axes) -> None:
    axes.axhline(0.95, color=GREY, linestyle="--", linewidth=0.8)
    axes.plot(recovery.labels, recovery.covered.mean(axis=0), "o", markersize=3)
    axes.set_ylim(min(0.7, axes.get_ylim()[0]), 1.02)
    year_axis(axes, 6)
