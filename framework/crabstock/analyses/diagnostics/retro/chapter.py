"""The retrospective analysis."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.diagnostics.presentation import (
    counted,
    labelled_table,
    legend_beside,
    line_style,
)
from crabstock.analyses.diagnostics.retro.retrospective import Retrospective
from crabstock.definition.stock import Stock, Units
from crabstock.report.content import Chapter, Figure, Text
from crabstock.report.drawing import WIDTH, from_zero, interval
from crabstock.report.style import GREY, INK, PALE, year_axis
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    import matplotlib.figure

_YEARS_BEFORE = 10


def chapter(result: Retrospective, stock: Stock) -> Chapter:
    units = stock.units
    finding = (
        f"Over {counted(len(result.peels), 'peel')}, Mohn's rho is {result.mohns_rho:.3f} for MMB "
        f"and {result.recruits_rho:.3f} for recruits, in each peel's last year. The forecast rho, "
        f"for MMB one year later, is {result.forecast_rho:.3f}. A rho above 0 means that the "
        "peels were too high."
    )
    mmb, recruits = with_unit("MMB", units.weight), with_unit("Recruits", units.numbers)
    labels = {
        "peel": "Peel",
        "last_year": "Last year",
        "mmb": mmb,
        "mmb_difference": "MMB difference",
        "recruits": recruits,
        "recruits_difference": "Recruits difference",
        "forecast": with_unit("Forecast MMB", units.weight),
        "forecast_difference": "Forecast difference",
    }
    caption = (
        "Each peel's estimates for its last year, and its forecast for the next given that year's "
        "catch. A difference is (peel - fit) / fit, and a rho is the mean of its column."
    )
    digits = {key: 3 for key in labels if key.endswith("difference")}
    drawn = " in the fit, with its 95% interval, and in each peel. A dot ends a peel"
    by_year = {"peel": "Peel", "year": units.year, "mmb": mmb, "recruits": recruits}
    blocks = (
        Text(finding),
        labelled_table("retro-peels", caption, result.table(), labels, digits),
        Figure(
            "retro-mmb",
            f"MMB{drawn}, and a ring is its forecast.",
            partial(_draw, result, units, "mmb", mmb),
            (WIDTH, 5.2),
        ),
        Figure(
            "retro-recruits",
            f"Recruits{drawn}.",
            partial(_draw, result, units, "recruits", recruits),
            (WIDTH, 5.2),
        ),
        labelled_table(
            "retro-series",
            "MMB and recruits in every peel. Peel 0 is the fit.",
            result.series_table(),
            by_year,
            folded=True,
        ),
    )
    return Chapter("Retrospective analysis", blocks)


def _draw(
    result: Retrospective, units: Units, name: str, label: str, figure: "matplotlib.figure.Figure"
) -> None:
    """Above, all the years; below, the differences in the years near the peels."""
    whole, recent = figure.subplots(2, 1, height_ratios=[3, 2])
    years, base = result.base.years, getattr(result.base, name)
    low, high = interval(base, getattr(result.base, f"{name}_cv"))
    whole.fill_between(years, low, high, color=PALE, linewidth=0)
    whole.plot(years, base, color=INK, linewidth=2, gid="The fit")
    recent.axhline(0, color=GREY, linewidth=0.8)
    first = max(len(years) - max(result.peels) - _YEARS_BEFORE, 0)
    for number, peel in enumerate(result.peels.values()):
        own, style = getattr(peel, name), {**line_style(number), "linewidth": 1.1}
        end = len(own)
        ending = {"marker": "o", "markevery": [-1]}
        whole.plot(years[:end], own, gid=f"To {years[end - 1]}", **style, **ending)
        shares = np.append(own, peel.forecast)[first:] / base[first : end + 1] - 1
        recent.plot(years[first:end], shares[:-1], **style, **ending)
        if name == "mmb":
            ring = {**style, **ending, "linestyle": ":", "markerfacecolor": "white"}
            whole.plot(years[end - 1 : end + 1], [own[-1], peel.forecast], **ring)
            recent.plot(years[end - 1 : end + 1], shares[-2:], **ring)
    from_zero(whole, 3 * base.max())
    whole.set_ylabel(label)
    recent.set(xlabel=units.year, ylabel="(Peel - fit) / fit")
    for axes in (whole, recent):
        year_axis(axes)
    legend_beside(figure)
