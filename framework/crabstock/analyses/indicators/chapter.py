"""The text, tables and figures of an ecosystem and socioeconomic profile."""

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from crabstock.analyses.indicators.figures import draw_panel, draw_series
from crabstock.analyses.indicators.metrics import MetricPanel
from crabstock.api.regimes import Detection
from crabstock.report.content import Block, Chapter, Figure, Frame, Heading, Table, Text
from crabstock.report.drawing import WIDTH, Panel, panel_figure
from crabstock.report.tabulating import mixed_frame

if TYPE_CHECKING:
    from crabstock.analyses.indicators.profile import Profile, Scored

_PANELS_IN_A_FIGURE = 8
_METHOD = (
    "The trend is up or down if a straight line through the recent years changes by more than the "
    "series' standard deviation (SD). The recent mean is above, below or within one SD of the "
    "long-term mean. The traffic light sets the current year against the 20th and 80th "
    "percentiles: good, average or poor, or only high or low where neither is stated to be good."
)
_RANKS = (
    "The rank is the percentage of the other stocks that are less vulnerable, with ties counted "
    "as half. A high value is a vulnerability unless the metric is reversed."
)
_SCORE_LABELS = {"Window": "Recent years", "Mean": "Recent mean", "Light": "Traffic light"}
_METRICS = [
    "Group",
    "Metric",
    "Value",
    "Percentile rank",
    "Reaches",
    "Other stocks",
    "Data quality",
]
_STATISTICS = {
    "Current value": "value",
    "20th percentile": "lower",
    "80th percentile": "upper",
    "Change in window": "change",
    "Recent mean": "recent_mean",
    "Long-term mean": "mean",
    "SD": "sd",
    "Values": "count",
}


def chapter_of(profile: "Profile") -> Chapter:
    """Lay out whichever of indicators, regime shifts and metrics the profile has."""
    indicators = list(profile.indicators.values())
    blocks = [*_indicator_blocks(indicators, profile.year_label)] if indicators else []
    shifts = [
        (indicator.title, name, *_breaks_and_note(test))
        for indicator in indicators
        for name, test in indicator.regimes.items()
    ]
    if shifts:
        frame = _frame(["Indicator", "Detector", "New regimes start", "Note"], shifts)
        caption = "Regime shifts in the indicators."
        blocks += [Heading("Regime shifts"), Table("indicator-regimes", caption, frame)]
    blocks += _metric_blocks(profile.panel) if profile.panel else []
    return Chapter("Indicators", blocks, calendar_years=True)


def _indicator_blocks(indicators: "list[Scored]", year_label: str) -> Iterator[Block]:
    yield Text(_METHOD)
    header = ["Group", "Indicator", "Window", "Trend", "Mean", "Light", "Good if", "Note"]
    scores = [(scored.group, scored.title, scored.score) for scored in indicators]
    rows: list[Any] = [
        (group, title, str(s.window), s.trend, s.recent, s.light, s.good, s.note)
        for group, title, s in scores
    ]
    caption = "The recent trend, recent mean and traffic light of each indicator."
    frame = _frame(header, rows, keep=("Trend", "Mean", "Light"))
    yield Table("indicators", caption, frame, labels=_SCORE_LABELS)

    caption = (
        "The indicators. The dotted line is the long-term mean, the solid ones are the 20th and "
        "80th percentiles, and the recent years are shaded. The large point is the current year: "
        "blue is good, yellow average, red poor, and white high or low."
    )
    caption += " A dashed line is a regime shift." * any(scored.regimes for scored in indicators)
    panels = [Panel(scored.title, partial(draw_series, scored)) for scored in indicators]
    for i in range(0, len(panels), _PANELS_IN_A_FIGURE):
        yield panel_figure("indicators", caption, panels[i : i + _PANELS_IN_A_FIGURE], year_label)

    rows = [
        (title, *(getattr(score, key) for key in _STATISTICS.values()), str(score.gaps or "none"))
        for _, title, score in scores
    ]
    frame = mixed_frame(["Indicator", *_STATISTICS, "Gaps"], rows)
    labels = {"Change in window": "Recent change", "Values": "Years of data"}
    caption = "The statistics behind the scores."
    yield Table("indicator-statistics", caption, frame, folded=True, labels=labels)

    years = sorted({year for scored in indicators for year in scored.values})
    rows = [(year, *(scored.values.get(year) for scored in indicators)) for year in years]
    frame = mixed_frame(["Year", *(scored.title for scored in indicators)], rows)
    yield Table("indicator-values", "The indicators by year.", frame, folded=True)


def _metric_blocks(panel: MetricPanel) -> list[Block]:
    rows = []
    for rank in panel.ranks:
        metric, mark = rank.metric + " (reversed)" * rank.reversed, rank.mark and f"{rank.mark}th"
        rows.append((rank.group, metric, rank.value, rank.rank, mark, rank.others, rank.quality))
    frame, size = _frame(_METRICS, rows, keep=("Reaches",)), (WIDTH, 1.2 + 0.28 * len(rows))
    caption = f"The percentile ranks of {panel.stock}. Yellow starts at the 80th, red at the 90th."
    return [
        Heading("Metric panel"),
        Text(_RANKS),
        Figure("metric-panel", caption, partial(draw_panel, panel), size),
        Table("metrics", f"The metrics of {panel.stock}.", frame, {"Percentile rank": 0}),
    ]


def _breaks_and_note(test: Detection | str) -> tuple[str | None, str]:
    if isinstance(test, str):
        return None, test
    years = [f"{year}{' (provisional)' * (year in test.provisional)}" for year in test.breaks]
    return ", ".join(years) or "none", "; ".join(test.warnings)


def _frame(header: list[str], rows: list[Any], keep: tuple[str, ...] = ()) -> Frame:
    """Tabulate rows without the columns that are blank throughout, unless they are to `keep`."""
    frame = mixed_frame(header, rows)
    used = [key for key in header if key in keep or any(x not in (None, "") for x in frame[key])]
    return frame[used]
