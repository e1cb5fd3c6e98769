"""The figures of a profile: each indicator's series, and the metric panel."""

import math
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.indicators.metrics import MARKS, MetricPanel
from crabstock.analyses.regimes.figures import GROUPED
from crabstock.report.content import Axes, Canvas
from crabstock.report.drawing import wrapped
from crabstock.report.style import GREY, INK, PALE, year_axis

if TYPE_CHECKING:
    from crabstock.analyses.indicators.profile import Scored

_LIGHTS = {"good": "#0072b2", "average": "#f0c800", "poor": "#d1352b"}
_QUALITIES = ("#d9f0d3", "#a6dba0", "#c2a5cf", "#9970ab", "#762a83")


def draw_series(indicator: "Scored", axes: Axes) -> None:
    """Draw an indicator against its long-term mean and percentiles, with its traffic light."""
    score = indicator.score
    axes.grid(False)
    axes.axvspan(score.window.spans[0][0] - 0.5, score.year + 0.5, color=PALE, linewidth=0)
    if not math.isnan(score.mean):
        for level, style in ((score.mean, ":"), (score.lower, "-"), (score.upper, "-")):
            axes.axhline(level, color="C2", linestyle=style, linewidth=0.9)
    axes.plot(list(indicator.values), list(indicator.values.values()), ".-", color=INK, linewidth=1)
    if score.light:
        colour = _LIGHTS.get(score.light, "white")
        axes.plot(score.year, score.value, "o", color=colour, markersize=9, markeredgecolor=INK)
    for test in indicator.regimes.values():
        for year in () if isinstance(test, str) else test.breaks:
            axes.axvline(year - 0.5, color=GREY, linestyle="--", linewidth=1)
    axes.yaxis.set_major_formatter(GROUPED)
    year_axis(axes, 6)


def draw_panel(panel: MetricPanel, figure: Canvas) -> None:
    """Draw each metric's percentile rank as a bar, coloured by the quality of its data."""
    from matplotlib.patches import Patch

    axes, ranks = figure.subplots(), panel.ranks
    for start, end, light in zip(MARKS, (MARKS[1], 100), ("average", "poor"), strict=True):
        axes.axvspan(start, end, color=_LIGHTS[light], alpha=0.3, linewidth=0)
    colours = [GREY if row.quality is None else _QUALITIES[row.quality] for row in ranks]
    widths = np.nan_to_num([row.rank for row in ranks])
    bars = axes.barh(range(len(ranks)), widths, 0.6, color=colours, edgecolor=GREY, linewidth=0.5)
    labels = ["NA" if math.isnan(row.rank) else f"{row.rank:.0f}" for row in ranks]
    axes.bar_label(bars, labels, padding=3)
    for i in range(1, len(ranks)):
        if ranks[i].group != ranks[i - 1].group:
            axes.axhline(i - 0.5, color=INK, linewidth=1)
    axes.set_yticks(range(len(ranks)), [wrapped(row.metric, 40) for row in ranks])
    axes.grid(False, axis="y")
    axes.set(xlim=(0, 100), ylim=(len(ranks) - 0.5, -0.5))
    axes.set_xlabel("Percentile rank (higher is more vulnerable)")
    if any(row.quality is not None for row in ranks):
        keys = [Patch(color=colour, label=str(i)) for i, colour in enumerate(_QUALITIES)]
        title = "Data quality, from none to complete"
        figure.legend(handles=keys, title=title, loc="outside upper center", ncols=5)
