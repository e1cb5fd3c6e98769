"""The ecosystem and socioeconomic indicators that the definition lists."""

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from crabstock.analyses.indicators import wording
from crabstock.analyses.indicators.metrics import MARKS, MetricPanel
from crabstock.analyses.indicators.profile import Profile, Scored, profile_indicators
from crabstock.analyses.regimes.figures import GROUPED
from crabstock.analyses.run import Run
from crabstock.report.content import Block, Chapter, Figure, Heading, Table, Text
from crabstock.report.drawing import WIDTH, Panel, panel_figure, wrapped
from crabstock.report.style import GREY, INK, PALE, year_axis
from crabstock.report.tabulating import mixed_frame

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes

ORDER = 85
_LIGHTS = {"good": "#0072b2", "average": "#f0c800", "poor": "#d1352b"}
_QUALITIES = ("#d9f0d3", "#a6dba0", "#c2a5cf", "#9970ab", "#762a83")
_PANELS_IN_A_FIGURE = 8


def chapter(run: Run) -> Chapter | None:
    if run.assessment.stock.indicators is None:
        return None
    return chapter_of(profile_indicators(run.assessment), run.assessment.stock.units.year)


def chapter_of(profile: Profile, year_label: str = "Year") -> Chapter:
    blocks = _indicators(profile, year_label) if profile.indicators else []
    if rows := wording.regime_rows(profile):
        caption = "Regime shifts in the indicators."
        blocks += [Heading("Regime shifts"), _table("indicator-regimes", caption, rows)]
    if panel := profile.panel:
        caption = (
            f"The percentile ranks of {panel.stock}. Yellow starts at the 80th, red at the 90th."
        )
        size = (WIDTH, 1.2 + 0.28 * len(panel.ranks))
        rows = wording.metric_rows(panel)
        blocks += [
            Heading("Metric panel"),
            Text(wording.RANKS),
            Figure("metric-panel", caption, partial(_draw_panel, panel), size),
            Table(
                "metrics", f"The metrics of {panel.stock}.", _frame(rows), {"Percentile rank": 0}
            ),
        ]
    summary = {"indicators": profile.summary()}
    return Chapter("Indicators", tuple(blocks), summary, profile.warnings)


def _indicators(profile: Profile, year_label: str) -> list[Block]:
    every = list(profile.indicators.values())
    caption = (
        "The indicators. The dotted line is the long-term mean, the solid ones are the 20th and "
        "80th percentiles, and the band is the window. The large point is the current year: blue "
        "is good, yellow average, red poor, and white high or low."
    )
    if any(own.regimes for own in every):
        caption += " A dashed line is a regime shift."
    panels = [Panel(wording.title_of(own), partial(_draw_series, own)) for own in every]
    figures = [
        panel_figure("indicators", caption, panels[i : i + _PANELS_IN_A_FIGURE], year_label)
        for i in range(0, len(panels), _PANELS_IN_A_FIGURE)
    ]
    years = sorted({year for own in every for year in own.values})
    values = [[year, *(own.values.get(year) for own in every)] for year in years]
    frame = mixed_frame(["Year", *map(wording.title_of, every)], values)
    return [
        Text(wording.METHOD),
        _table("indicators", "Recent trend, mean and traffic light.", wording.score_rows(profile)),
        *figures,
        _table("indicator-statistics", "What they rest on.", wording.statistic_rows(profile)),
        Table("indicator-values", "The indicators by year.", frame, folded=True),
    ]


def _frame(rows: wording.Headed) -> object:
    return mixed_frame(list(rows[0]), [list(row.values()) for row in rows])


def _table(name: str, caption: str, rows: wording.Headed) -> Table:
    return Table(name, caption, _frame(rows))


def _draw_series(own: Scored, axes: "Axes") -> None:
    score = own.score
    axes.grid(False)
    axes.axvspan(score.window.spans[0][0] - 0.5, score.year + 0.5, color=PALE, linewidth=0)
    if not math.isnan(score.mean):
        for level, style in ((score.mean, ":"), (score.lower, "-"), (score.upper, "-")):
            axes.axhline(level, color="C2", linestyle=style, linewidth=0.9)
    axes.plot(list(own.values), list(own.values.values()), ".-", color=INK, linewidth=1)
    if score.light:
        colour = _LIGHTS.get(score.light, "white")
        axes.plot(score.year, score.value, "o", color=colour, markersize=9, markeredgecolor=INK)
    for found in own.regimes.values():
        for year in () if isinstance(found, str) else found.breaks:
            axes.axvline(year - 0.5, color=GREY, linestyle="--", linewidth=1)
    axes.yaxis.set_major_formatter(GROUPED)
    year_axis(axes, 6)


def _draw_panel(panel: MetricPanel, figure: "matplotlib.figure.Figure") -> None:
    from matplotlib.patches import Patch

    axes, ranks = figure.subplots(), panel.ranks
    for start, end, light in zip(MARKS, (MARKS[1], 100), ("average", "poor"), strict=True):
        axes.axvspan(start, end, color=_LIGHTS[light], alpha=0.3, linewidth=0)
    colours = [GREY if own.quality is None else _QUALITIES[own.quality] for own in ranks]
    widths = np.nan_to_num([own.rank for own in ranks])
    bars = axes.barh(range(len(ranks)), widths, 0.6, color=colours, edgecolor=GREY, linewidth=0.5)
    labels = ["NA" if math.isnan(own.rank) else f"{own.rank:.0f}" for own in ranks]
    axes.bar_label(bars, labels, padding=3)
    for i in range(1, len(ranks)):
        if ranks[i].group != ranks[i - 1].group:
            axes.axhline(i - 0.5, color=INK, linewidth=1)
    axes.set_yticks(range(len(ranks)), [wrapped(own.metric, 40) for own in ranks])
    axes.grid(False, axis="y")
    axes.set(xlim=(0, 100), ylim=(len(ranks) - 0.5, -0.5))
    axes.set_xlabel("Percentile rank (higher is more vulnerable)")
    if any(own.quality is not None for own in ranks):
        keys = [Patch(color=colour, label=str(i)) for i, colour in enumerate(_QUALITIES)]
        title = "Data quality, from none to complete"
        figure.legend(handles=keys, title=title, loc="outside upper center", ncols=5)
