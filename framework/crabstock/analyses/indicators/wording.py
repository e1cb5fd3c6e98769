"""A profile as headed tables, the same on the command line and in the report."""

from typing import Any

from crabstock.analyses.indicators.metrics import MetricPanel
from crabstock.analyses.indicators.profile import Profile, Scored
from crabstock.api.regimes import Detection
from crabstock.tables.formatting import with_unit

Headed = list[dict[str, Any]]

METHOD = (
    "The trend is up or down if a straight line through the window changes by more than the "
    "series' standard deviation (SD). The window's mean is above, below or within one SD of the "
    "long-term mean. The light sets the current year against the 20th and 80th percentiles: good, "
    "average or poor, or only high or low where neither direction is stated to be good."
)
RANKS = (
    "The rank is the percentage of the other stocks that are less vulnerable, with ties counted "
    "as half. A high value is a vulnerability unless the metric is reversed."
)


def title_of(own: Scored) -> str:
    return with_unit(own.label, own.unit)


def score_rows(profile: Profile) -> Headed:
    return _without_empty_columns(
        [
            {
                "Group": own.group,
                "Indicator": title_of(own),
                "Window": str(own.score.window),
                "Trend": own.score.trend,
                "Mean": own.score.recent,
                "Light": own.score.light,
                "Good if": own.score.good,
                "Note": own.score.note,
            }
            for own in profile.indicators.values()
        ],
        keep=("Trend", "Mean", "Light"),
    )


def statistic_rows(profile: Profile) -> Headed:
    return [
        {
            "Indicator": title_of(own),
            "Current value": own.score.value,
            "20th percentile": own.score.lower,
            "80th percentile": own.score.upper,
            "Change in window": own.score.change,
            "Recent mean": own.score.recent_mean,
            "Long-term mean": own.score.mean,
            "SD": own.score.sd,
            "Values": own.score.count,
            "Gaps": str(own.score.gaps or "none"),
        }
        for own in profile.indicators.values()
    ]


def regime_rows(profile: Profile) -> Headed:
    return _without_empty_columns(
        [
            {
                "Indicator": title_of(own),
                "Detector": name,
                "New regimes start": None if isinstance(found, str) else breaks_in_words(found),
                "Note": found if isinstance(found, str) else "; ".join(found.warnings),
            }
            for own in profile.indicators.values()
            for name, found in own.regimes.items()
        ]
    )


def metric_rows(panel: MetricPanel) -> Headed:
    return _without_empty_columns(
        [
            {
                "Group": rank.group,
                "Metric": rank.metric + " (reversed)" * rank.reversed,
                "Value": rank.value,
                "Percentile rank": rank.rank,
                "Reaches": rank.mark and f"{rank.mark}th",
                "Other stocks": rank.others,
                "Data quality": rank.quality,
            }
            for rank in panel.ranks
        ],
        keep=("Reaches",),
    )


def breaks_in_words(detection: Detection) -> str:
    years = [
        f"{year}{' (provisional)' * (year in detection.provisional)}" for year in detection.breaks
    ]
    return ", ".join(years) or "none"


def _without_empty_columns(rows: Headed, keep: tuple[str, ...] = ()) -> Headed:
    used = {key for row in rows for key, cell in row.items() if cell not in (None, "")}
    return [{key: row[key] for key in row if key in used or key in keep} for row in rows]
