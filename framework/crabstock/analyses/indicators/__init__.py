"""Ecosystem and socioeconomic indicators, and the metric panel (Fedewa et al. 2019)."""

from crabstock.analyses.indicators.metrics import MetricPanel, MetricRank, rank_metrics
from crabstock.analyses.indicators.options import indicators
from crabstock.analyses.indicators.profile import Profile, profile_indicators
from crabstock.analyses.indicators.reading import read_indicators
from crabstock.analyses.indicators.scoring import Score, score_series

__all__ = [
    "MetricPanel",
    "MetricRank",
    "Profile",
    "Score",
    "indicators",
    "profile_indicators",
    "rank_metrics",
    "read_indicators",
    "score_series",
]
