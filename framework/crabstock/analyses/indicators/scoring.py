"""The first-stage tests of one indicator: its recent trend, recent mean and traffic light."""

import math
from collections.abc import Mapping
from typing import Literal

import attrs
import numpy as np

from crabstock.analyses.indicators.settings import FEWEST_YEARS, Good
from crabstock.definition.years import Years
from crabstock.numerics.arrays import Array

WINDOW = 5
PERCENTILES = (20, 80)
Level = Literal["low", "average", "high"]
_ROUNDING = 1e-12


@attrs.frozen(kw_only=True)
class Score:
    """The first-stage tests of one indicator (Fedewa et al. 2019), in its unit.

    A statistic is None or NaN where there are too few values.

    Attributes
    ----------
    year : int
        The current year.
    window : Years
        The recent years, which end in it.
    good : {"high", "low", "neither"}
        The direction that favours the stock or its fishery.
    count : int
        The number of values up to `year`.
    gaps : Years or None
        The years without one.
    mean, sd : float
        The long-term mean and standard deviation.
    lower, upper : float
        The 20th and 80th percentiles.
    value, recent_mean : float
        The current year's value, and the window's mean.
    change : float
        The rise of the least-squares line from the window's first value to its last.
    trend : {"up", "stable", "down"} or None
        Up or down if `change` is more than `sd`.
    recent : {"above", "within", "below"} or None
        Above or below if `recent_mean` is more than `sd` from `mean`.
    level : {"low", "average", "high"} or None
        Places `value` against `lower` and `upper`.
    note : str
        Why a test could not be made.
    """

    year: int
    window: Years
    good: Good
    count: int
    gaps: Years | None = None
    mean: float = math.nan
    sd: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    value: float = math.nan
    recent_mean: float = math.nan
    change: float = math.nan
    trend: Literal["up", "stable", "down"] | None = None
    recent: Literal["above", "within", "below"] | None = None
    level: Level | None = None
    note: str = ""

    @property
    def light(self) -> str | None:
        """The traffic light: good, average or poor; or high or low, if neither is good."""
        if self.level in (None, "average") or self.good == "neither":
            return self.level
        return "good" if self.level == self.good else "poor"


def score_series(
    values: Mapping[int, float],
    *,
    year: int | None = None,
    window: int = WINDOW,
    good: Good = "neither",
) -> Score:
    """Score values by year (a dict or a pandas Series), as of `year`. NaN is a gap."""
    by_year = {int(when): float(value) for when, value in values.items()}
    year = max(by_year) if year is None else year
    known = sorted((when, x) for when, x in by_year.items() if when <= year and not math.isnan(x))
    years, series = np.array(known, dtype=float).reshape(-1, 2).T
    missing: Array = np.setdiff1d(np.arange(years[0], year + 1), years) if known else []
    score = Score(
        year=year,
        window=Years(((year - window + 1, year),)),
        good=good,
        count=len(known),
        gaps=Years.of(missing) if len(missing) else None,
        value=by_year.get(year, math.nan),
    )
    if len(known) < FEWEST_YEARS:
        return attrs.evolve(score, note=f"fewer than {FEWEST_YEARS} values in all")
    lower, upper = np.percentile(series, PERCENTILES).tolist()
    score = attrs.evolve(
        score, mean=float(series.mean()), sd=float(series.std(ddof=1)), lower=lower, upper=upper
    )
    notes, recent = [], years > year - window
    if recent.sum() < FEWEST_YEARS:
        notes.append(f"fewer than {FEWEST_YEARS} values in {score.window}")
    else:
        score = _with_window(score, years[recent], series[recent])
    if math.isnan(score.value):
        notes.append(f"no value in {year}")
    else:
        score = attrs.evolve(score, level=_level(score, series))
    return attrs.evolve(score, note="; ".join(notes))


def _with_window(score: Score, years: Array, values: Array) -> Score:
    centred, mean = years - years.mean(), float(values.mean())
    change = float(centred @ (values - mean) / (centred @ centred) * np.ptp(years))
    limit = score.sd + _ROUNDING * abs(score.mean)  # or a constant series could seem to move
    excess = mean - score.mean
    return attrs.evolve(
        score,
        recent_mean=mean,
        change=change,
        trend="up" if change > limit else "down" if change < -limit else "stable",
        recent="above" if excess > limit else "below" if excess < -limit else "within",
    )


def _level(score: Score, series: Array) -> Level:
    # After many closed years the 20th percentile is itself 0, and a closure is still low.
    has_spread = score.lower < score.upper
    if score.value < score.lower or (has_spread and score.value == series.min()):
        return "low"
    if score.value > score.upper or (has_spread and score.value == series.max()):
        return "high"
    return "average"
