"""The figures of status: F against MMB, and the distributions."""

from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.advice.headline import units_of
from crabstock.numerics.arrays import Array
from crabstock.report.content import Axes, Canvas, Frame
from crabstock.report.drawing import from_zero
from crabstock.report.style import GREY, INK
from crabstock.tables.formatting import with_unit

if TYPE_CHECKING:
    from crabstock.analyses.advice.result import Advice
    from crabstock.analyses.status.fishing_history import FishingHistory
    from crabstock.analyses.status.result import StockStatus

Histogram = tuple[Array, Array]
"""The proportion of the draws in each bin, and the bins' edges."""

F_LABEL = "Directed F (yr⁻¹)"
_BINS = 30
_TAIL = 0.005  # the proportion at each end that a histogram leaves out
_LETTER = np.array([0.07, 0.13])  # inches: the room that a letter of a year's label takes
_GAP = 0.03  # inches between a point's centre and its label's corner
_MARGINS = np.array([0.6, 0.6])  # inches of a panel that lie outside its axes, roughly
_CORNERS = np.array([(1, 1), (-1, 1), (1, -1), (-1, -1)])
RECENT = 15
"""The years of the second panel of F against MMB."""
PANEL = (8.0, 4.0)


def is_crowded(history: "FishingHistory", advice: "Advice") -> bool:
    """Say whether the recent years take up so little of the figure that they need a panel."""
    areas = [_extent(history, advice, first).prod() for first in (-RECENT, 0)]
    return bool(areas[0] < 0.4 * areas[1])


def draw_f_against_mmb(
    history: "FishingHistory", advice: "Advice", rule: tuple[Array, Array] | None, figure: Canvas
) -> None:
    """Join the years in order, over the control rule and the reference points."""
    units, firsts = units_of(advice), (0, -RECENT)[: 1 + is_crowded(history, advice)]
    for number, first in enumerate(firsts, 1):
        axes = figure.add_subplot(len(firsts), 1, number)
        years, mmb, f = history.years[first:], history.mmb[first:], history.f[first:]
        axes.plot(mmb, f, color="C0", linewidth=0.6, alpha=0.45)
        axes.plot(mmb, f, "o", color="C0", clip_on=False, label="Past years")
        last, coming = map(units.year_label, (advice.year - 1, advice.year))
        axes.plot(mmb[-1], f[-1], "o", color=INK, ms=7, mfc="none", clip_on=False, label=last)
        label = f"{coming} at F_OFL"
        axes.plot(advice.mmb, advice.f_ofl, "D", color="C1", ms=5, clip_on=False, label=label)
        if rule:
            axes.plot(*rule, color=INK, linewidth=1, label="Control rule")
            axes.axvline(advice.msst, color=GREY, linestyle=":", linewidth=1.2, label="MSST")
            axes.axvline(advice.bmsy, color=GREY, linestyle="--", linewidth=1, label="Bmsy")
        extent = _extent(history, advice, first)
        axes.set(xlabel=with_unit("MMB", units.weight), ylabel=F_LABEL)
        axes.set(xlim=(0, extent[0]), ylim=(0, extent[1]))
        if extent[0] >= 1000:
            axes.xaxis.set_major_formatter("{x:,.0f}")
        points = np.column_stack([np.append(mmb, advice.mmb), np.append(f, advice.f_ofl)])
        _label_years(axes, years, points, (PANEL - _MARGINS) / extent)
        if first:
            axes.set_title(f"The last {RECENT} years", loc="left")
        else:
            axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=6, columnspacing=1.2)


def f_against_mmb_data(
    history: "FishingHistory", advice: "Advice", rule: tuple[Array, Array] | None
) -> Frame:
    """List that figure's marks once each, with every point's year as its `value`."""
    import pandas as pd

    rows = [
        *(
            ("Past years", "point", *p)
            for p in zip(history.mmb, history.f, history.years, strict=True)
        ),
        ("At F_OFL", "point", advice.mmb, advice.f_ofl, advice.year),
    ]
    if rule:
        rows += [("Control rule", "line", *point, None) for point in zip(*rule, strict=True)]
        lines = {"MSST": advice.msst, "Bmsy": advice.bmsy}
        rows += [(name, "reference line", x, None, None) for name, x in lines.items()]
    frame, units = (
        pd.DataFrame(rows, columns=["series", "kind", "x", "y", "value"]),
        units_of(advice),
    )
    labels = {"x_label": with_unit("MMB", units.weight), "y_label": F_LABEL}
    return frame.assign(**labels, value_label=units.year)


def histograms(*series: Array) -> list[Histogram]:
    """Count draws in the same even bins, without the far tails that would squeeze the rest."""
    low, high = np.quantile(series, _TAIL, axis=1).min(), np.quantile(series, 1 - _TAIL, 1).max()
    margin = 0.0 if high - low > 1e-9 * abs(high) else 0.01 * (abs(high) or 1)
    edges = np.linspace(low - margin, high + margin, _BINS + 1)
    return [(np.histogram(draws, edges)[0] / len(draws), edges) for draws in series]


def draw_distributions(status: "StockStatus", bins: dict[str, Histogram], figure: Canvas) -> None:
    """Draw the OFL beside its limits, and the status of both years beside the MSST."""
    advice, units = status.advice, units_of(status.advice)
    left, right = figure.subplots(1, 2)
    left.stairs(*bins["ofl"], fill=True, color="C0", alpha=0.4, label="Draws")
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
        axes.legend(
            loc="lower left", bbox_to_anchor=(0, 1), ncols=4, columnspacing=0.8, handlelength=1.3
        )


def _extent(history: "FishingHistory", advice: "Advice", first: int) -> Array:
    """Give the ends of the axes of MMB and F, for the years from a position on."""
    mmb = np.nanmax([*history.mmb[first:], advice.mmb, advice.bmsy])
    f = np.nanmax([*history.f[first:], advice.f_ofl, advice.f_msy])
    return 1.1 * np.array([mmb or 1, f or 1])


def _label_years(axes: Axes, years: Array, points: Array, inches: Array) -> None:
    """Label each year, the latest first, at a corner of its point that no other point is near."""
    points, taken = points * inches, list[Array]()
    for i, year in reversed(list(enumerate(years))):
        half, others = _LETTER * (len(str(year)), 1) / 2, np.delete(points, i, axis=0)
        for place in points[i] + (half + _GAP) * _CORNERS:
            is_clear = (place > half).all()
            is_clear &= not (np.abs(others - place) < half + 1.5 * _GAP).all(axis=1).any()
            if is_clear and not any((np.abs(other - place) < 2 * half).all() for other in taken):
                taken.append(place)
                x, y = place / inches
                axes.text(x, y, str(year), ha="center", va="center", size=7)
                break
