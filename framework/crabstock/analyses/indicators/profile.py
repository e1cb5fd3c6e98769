"""Every indicator of a stock, scored and tested for regime shifts."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.indicators.metrics import MetricPanel, rank_metrics
from crabstock.analyses.indicators.scoring import WINDOW, Score, score_series
from crabstock.analyses.indicators.screening import screened
from crabstock.analyses.indicators.settings import Indicator, IndicatorSettings
from crabstock.analyses.indicators.values import ByYear, unit_of, values_of
from crabstock.analyses.regimes.detecting import KIND, detect_regimes
from crabstock.api.regimes import Detection
from crabstock.assessment.assessment import Assessment
from crabstock.definition.stock import Stock
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.report.warnings import merged
from crabstock.validation.checks import require
from crabstock.validation.limits import SERIES_YEARS

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False, kw_only=True)
class Scored:
    """`values` has every year that counts. `regimes` has each detector's result, or why none."""

    name: str
    label: str
    unit: str
    group: str
    values: Mapping[int, float]
    score: Score
    regimes: Mapping[str, Detection | str]

    def row(self) -> dict[str, Any]:
        score = self.score
        about = {"name": self.name, "label": self.label, "unit": self.unit, "group": self.group}
        years = {"window": str(score.window), "gaps": score.gaps and str(score.gaps)}
        return about | attrs.asdict(score, recurse=False) | years | {"light": score.light}

    def summary(self) -> dict[str, Any]:
        regimes = {
            name: {"breaks": None, "reason": found} if isinstance(found, str) else found.summary()
            for name, found in self.regimes.items()
        }
        return self.row() | {"values": self.values, "regimes": regimes}


@attrs.frozen(eq=False, kw_only=True)
class Profile:
    indicators: Mapping[str, Scored]
    panel: MetricPanel | None = None
    warnings: tuple[str, ...] = ()

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame([own.row() for own in self.indicators.values()])

    def summary(self) -> dict[str, Any]:
        return {
            "indicators": [own.summary() for own in self.indicators.values()],
            "metrics": self.panel and {"stock": self.panel.stock, "ranks": self.panel.rows()},
            "warnings": list(self.warnings),
        }


def profile_indicators(source: Stock | Assessment) -> Profile:
    """A Stock will do unless an indicator comes from the fit."""
    stock = source.stock if isinstance(source, Assessment) else source
    settings, warnings = screened(indicator_settings(stock), stock)
    indicators, found = settings.indicators, {}
    for name, own in indicators.items():
        with located(f"{stock.where}, indicator {name}"):
            for method in own.detectors or ():
                method.create(KIND)
            try:
                found[name] = values_of(name, own, settings, source)
            except MissingInformationError as error:
                warnings.append(f"The indicator {name} is left out: {error.problem}.")
    last = max((year for values in found.values() for year in values), default=0)
    scored = {}
    for name, values in found.items():
        with located(f"{stock.where}, indicator {name}"):
            scored[name] = _scored(name, indicators[name], values, last, stock)
    with located(stock.where):
        panel = rank_metrics(settings.metrics, stock.name) if settings.metrics else None
    inherited = source.warnings if isinstance(source, Assessment) else stock.notes
    return Profile(indicators=scored, panel=panel, warnings=merged(warnings, inherited))


def indicator_settings(stock: Stock) -> IndicatorSettings:
    settings = stock.indicators
    if settings is None or not (settings.indicators or settings.metrics):
        raise MissingInformationError(
            "this stock lists no indicators",
            "Add an [indicators] table, or give a table with a year column and one for each series",
            stock.where,
        )
    return settings


def _scored(name: str, indicator: Indicator, found: ByYear, last: int, stock: Stock) -> Scored:
    year = last if indicator.year is None else indicator.year
    first = min(found) if indicator.first_year is None else max(min(found), indicator.first_year)
    require(
        first <= year,
        f"the series starts in {first}, so it has no year up to {year}",
        "Correct year or first_year",
    )
    require(
        year - first < SERIES_YEARS.most,
        f"the series runs from {first} to {year}",
        "Correct the year that is mistyped",
    )
    absent = 0.0 if indicator.gaps == "zero" else math.nan
    values = {when: found.get(when, absent) for when in range(first, year + 1)}
    window, good = indicator.window or WINDOW, indicator.good or "neither"
    regimes: dict[str, Detection | str] = {}
    for number, method in enumerate(indicator.detectors or (), 1):
        key = f"{method.name} {number}" if method.name in regimes else method.name
        try:
            require(not all(map(math.isnan, values.values())), "the series has no values", "")
            regimes[key] = detect_regimes(values, method)
        except InputError as error:
            regimes[key] = str(InputError(error.problem, error.remedy))
    return Scored(
        name=name,
        label=indicator.label or name,
        unit=unit_of(indicator, stock),
        group=indicator.group,
        values=values,
        score=score_series(values, year=year, window=window, good=good),
        regimes=regimes,
    )
