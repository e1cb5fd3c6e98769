"""The figures of status: F against MMB, and the distributions."""

import math
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.advice.headline import units_of
from crabstock.numerics.arrays import Array
from crabstock.report.content import Axes, Canvas
from crabstock.report.drawing import from_zero, legend_above
from crabstock.report.style import GREY, INK
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.advice.advising import Advice
    from crabstock.analyses.status.fishing_history import FishingHistory
    from crabstock.analyses.status.result import StockStatus

Histogram = tuple[Array, Array]
"""The proportion of the draws in each bin, and the bins' edges."""

_BINS = 30
_TAIL = 0.005  # the proportion at each end that a histogram leaves out
_LETTER = (0.0095, 0.034)  # the room that a letter of a year's label takes, as shares of the axes


def draw_f_against_mmb(
    history: "FishingHistory", advice: "Advice", rule: tuple[Array, Array] | None, figure: Canvas
) -> None:
    """Join the years in order, over the control rule and the reference points."""
    axes, units = figure.subplots(), units_of(advice)
    axes.plot(history.mmb, history.f, color="C0", linewidth=0.6, alpha=0.45)
    axes.plot(history.mmb, history.f, "o", color="C0", clip_on=False, label="Past years")
    if rule:
        axes.plot(*rule, color=INK, linewidth=1.2, label="Control rule")
        axes.axvline(advice.msst, color=GREY, linestyle=":", linewidth=1.2, label="MSST")
        axes.axvline(advice.bmsy, color=GREY, linestyle="--", linewidth=1, label="Bmsy")
    if math.isfinite(advice.mmb + advice.f_ofl):
        label = f"{units.year_label(advice.year)} at F_OFL"
        axes.plot(advice.mmb, advice.f_ofl, "D", color="C1", ms=6, clip_on=False, label=label)
    widest = 1.1 * np.nanmax([history.mmb.max(), advice.mmb, advice.bmsy])
    axes.set(xlabel=with_unit("MMB", units.weight), ylabel="Directed F (yr⁻¹)", xlim=(0, widest))
    if widest >= 1000:
        axes.xaxis.set_major_formatter("{x:,.0f}")
    from_zero(axes)
    _label_years(axes, history, advice)
    legend_above(axes)


def histogram(draws: Array) -> Histogram:
    """Count the draws in even bins, without the far tails that would squeeze the rest."""
    low, high = np.quantile(draws, (_TAIL, 1 - _TAIL))
    margin = 0.0 if high - low > 1e-9 * abs(high) else 0.01 * (abs(high) or 1)
    counts, edges = np.histogram(draws, _BINS, (low - margin, high + margin))
    return counts / len(draws), edges


def draw_distributions(status: "StockStatus", bins: dict[str, Histogram], figure: Canvas) -> None:
    """Draw the OFL beside its limits, and the status of both years beside the MSST."""
    advice, units = status.advice, units_of(status.advice)
    left, right = figure.subplots(1, 2)
    left.stairs(*bins["ofl"], fill=True, color="C0", alpha=0.4)
    left.axvline(advice.ofl, color=INK, linewidth=1.2, label="OFL")
    left.axvline(status.max_abc.value, color="C2", linestyle=":", label="Maximum ABC")
    left.axvline(advice.abc, color="C1", linestyle="--", label="ABC")
    left.set_xlabel(with_unit(f"OFL in {units.year_label(advice.year)}", units.weight))
    if advice.ofl >= 1000:
        left.xaxis.set_major_formatter("{x:,.0f}")
    last, coming = map(units.year_label, (advice.year - 1, advice.year))
    right.stairs(*bins["current_status"], color=INK, linewidth=1, label=last)
    right.stairs(*bins["status"], fill=True, color="C0", alpha=0.4, label=coming)
    right.axvline(0.5, color=GREY, linestyle=":", linewidth=1.2, label="MSST")
    right.set_xlabel("Status (MMB/Bmsy)")
    for axes in (left, right):
        axes.set_ylabel("Proportion of draws")
        from_zero(axes)
        legend_above(axes)


def _label_years(axes: Axes, history: "FishingHistory", advice: "Advice") -> None:
    """Label each year that has room at a corner of its point: the last, the first, the rest."""
    scale = np.array([axes.get_xlim()[1], axes.get_ylim()[1]])
    points = np.column_stack([history.mmb, history.f]) / scale
    markers = np.vstack([points, np.array([advice.mmb, advice.f_ofl]) / scale])
    taken, count = list[Array](), len(points)
    for i in dict.fromkeys([count - 1, 0, *range(count - 2, 0, -1)]):
        text = str(history.years[i])
        half = np.array([len(text) * _LETTER[0], _LETTER[1]]) / 2
        places = points[i] + (half + 0.006) * np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)])
        free = [
            place
            for place in places
            if (place > half).all()
            and not (np.abs(markers - place) < half + 0.004).all(axis=1).any()
            and not any((np.abs(other - place) < 2 * half).all() for other in taken)
        ]
        if free or not taken:
            taken.append(place := (free or [places[0]])[0])
            weight = "bold" if i == count - 1 else "normal"
            axes.text(*place * scale, text, ha="center", va="center", size=7, weight=weight)
