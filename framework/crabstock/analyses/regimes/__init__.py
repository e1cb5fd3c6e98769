"""Regime shifts, the periods of recruitment that they suggest, and what those mean for advice."""

from crabstock.analyses.recruitment.averages import (
    Averages,
    average_by_period,
    average_by_start_year,
)
from crabstock.analyses.recruitment.consequences import PeriodComparison, compare_periods
from crabstock.analyses.regimes.detecting import detect_regimes
from crabstock.analyses.regimes.periods import regime_periods, resolve_period

__all__ = [
    "Averages",
    "PeriodComparison",
    "average_by_period",
    "average_by_start_year",
    "compare_periods",
    "detect_regimes",
    "regime_periods",
    "resolve_period",
]
