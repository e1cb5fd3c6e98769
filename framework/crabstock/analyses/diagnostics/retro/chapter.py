"""The retrospective analysis."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.diagnostics.presentation import labelled_table, legend_beside, line_style
from crabstock.report.content import Canvas, Chapter, Figure, Text
from crabstock.report.drawing import WIDTH, from_zero, interval, numbers_axis
from crabstock.report.style import GREY, INK, PALE, year_axis
from crabstock.tables.formatting import counted, with_unit

if TYPE_CHECKING:
    from crabstock.analyses.diagnostics.retro.retrospective import Retrospective


_YEARS_BEFORE, _SIZE = 10, (WIDTH, 5.4)


def chapter(result: "Retrospective") -> Chapter:
    """Show Mohn's rho, each peel's relative errors, and the peels' MMB and recruits."""
    units = result.stock.units
    finding = (
        f"Over {counted(len(result.peels), 'peel')}, Mohn's rho is {result.mohns_rho:.3f} for MMB "
        f"and {result.recruits_rho:.3f} for recruits, in each peel's last year. The forecast rho, "
        f"for MMB one year later, is {result.forecast_rho:.3f}. A rho above 0 means that the "
        "peels overestimated, relative to the base fit."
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
        "catch. A difference is (peel - base fit) / base fit, and each rho is the mean of a column."
    )
    digits = {key: 3 for key in labels if key.endswith("difference")}
    drawn = " in the base fit, with its 95% interval, and in each peel. Dots mark terminal years"
    by_year = {"peel": "Peel", "year": units.year, "mmb": mmb, "recruits": recruits}
    of_series = "MMB and recruits in every peel. Peel 0 is the base fit."
    blocks = (
        Text(finding),
        labelled_table("retro-peels", caption, result.table(), labels, digits),
        Figure(
            "retro-mmb", f"MMB{drawn}, and rings forecasts.", partial(_draw, result, "mmb"), _SIZE
        ),
        Figure("retro-recruits", f"Recruits{drawn}.", partial(_draw, result, "recruits"), _SIZE),
        labelled_table("retro-series", of_series, result.series_table(), by_year, folded=True),
    )
    return Chapter("Retrospective analysis", blocks)


def _draw(result: "Retrospective", name: str, figure: Canvas) -> None:
    """Above, all the years; below, the differences in the years near the peels."""
    units = result.stock.units
    whole, recent = figure.subplots(2, 1, height_ratios=[3, 2])
    years, base = result.base.years, getattr(result.base, name)
    low, high = interval(base, getattr(result.base, f"{name}_cv"))
    whole.fill_between(years, low, high, color=PALE, linewidth=0)
    whole.plot(years, base, color=INK, linewidth=2, gid="Base fit")
    recent.axhline(0, color=GREY, linewidth=0.8)
    first = max(len(years) - max(result.peels) - _YEARS_BEFORE, 0)
    for number, peel in enumerate(result.peels.values()):
        peeled, style = getattr(peel, name), {**line_style(number), "linewidth": 1.1}
        end = len(peeled)
        ending = {"marker": "o", "markevery": [-1]}
        whole.plot(
            years[:end], peeled, gid=f"To {units.year_label(years[end - 1])}", **style, **ending
        )
        shares = np.append(peeled, peel.forecast)[first:] / base[first : end + 1] - 1
        recent.plot(years[first:end], shares[:-1], **style, **ending)
        if name == "mmb":
            ring = {**style, **ending, "linestyle": ":", "markerfacecolor": "white"}
            whole.plot(years[end - 1 : end + 1], [peeled[-1], peel.forecast], **ring)
            recent.plot(years[end - 1 : end + 1], shares[-2:], **ring)
    from_zero(whole, 3 * base.max())
    whole.set_ylabel(with_unit("MMB", units.weight))
    if name == "recruits":
        numbers_axis(whole, "Recruits", units.numbers)
    recent.set_ylabel("Relative difference")
    for axes in (whole, recent):
        axes.set_xlabel(units.year)
        year_axis(axes)
    legend_beside(figure)
