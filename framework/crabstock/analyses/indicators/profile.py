"""Every indicator of a stock, scored and tested for regime shifts."""

import math
from collections.abc import Mapping
from typing import Any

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
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.report.warnings import merged
from crabstock.tables.formatting import with_unit
from crabstock.validation.checks import require
from crabstock.validation.limits import SERIES_YEARS


@attrs.frozen(eq=False, kw_only=True)
class Scored:
    """One indicator, with its scores.

    Attributes
    ----------
    name, label, unit, group : str
        Its key, and the words for it in tables and figures.
    values : Mapping[int, float]
        Its value in every year that counts; NaN where that is unknown.
    score : Score
        Its trend, recent mean and traffic light.
    regimes : Mapping[str, Detection or str]
        What each detector found, or why it could not run.
    """

    name: str
    label: str
    unit: str
    group: str
    values: Mapping[int, float]
    score: Score
    regimes: Mapping[str, Detection | str]

    @property
    def title(self) -> str:
        """Its label, with its unit."""
        return with_unit(self.label, self.unit)

    def row(self) -> dict[str, Any]:
        """Give its names and scores as plain data."""
        score = self.score
        about = {"name": self.name, "label": self.label, "unit": self.unit, "group": self.group}
        years = {"window": str(score.window), "gaps": score.gaps and str(score.gaps)}
        return about | attrs.asdict(score, recurse=False) | years | {"light": score.light}

    def summary(self) -> dict[str, Any]:
        """Give its `row`, with its values and each detector's summary."""
        regimes = {
            name: {"breaks": None, "reason": test} if isinstance(test, str) else test.summary()
            for name, test in self.regimes.items()
        }
        return self.row() | {"values": self.values, "regimes": regimes}


@attrs.frozen(eq=False, kw_only=True)
class Profile(Result):
    """An ecosystem and socioeconomic profile: scored indicators, and a panel of metrics.

    Attributes
    ----------
    indicators : Mapping[str, Scored]
        Each indicator, by its name.
    panel : MetricPanel or None
        Where the stock's traits rank among those of other stocks.
    warnings : tuple of str
        Slips in the tables and indicators that were left out, and then the assessment's.
    year_label : str
        The label of an axis of years.
    """

    indicators: Mapping[str, Scored]
    panel: MetricPanel | None = None
    warnings: tuple[str, ...] = ()
    year_label: str = "Year"

    def headline(self) -> str:
        """Give each indicator's traffic light, and the number of metrics."""
        parts = [f"{name}: {s.score.light or 'no light'}" for name, s in self.indicators.items()]
        parts += [f"{len(self.panel.ranks)} metrics of {self.panel.stock}"] if self.panel else []
        return "; ".join(parts)

    def chapter(self) -> Chapter:
        """Lay out the scores, the series, any regime shifts and the metric panel."""
        from crabstock.analyses.indicators.chapter import chapter_of

        return chapter_of(self)

    def table(self) -> Frame:
        """Give a DataFrame with each indicator's scores. The metrics are in `panel.table()`."""
        import pandas as pd

        return pd.DataFrame([indicator.row() for indicator in self.indicators.values()])

    def summary(self) -> dict[str, Any]:
        """Give the `indicators`, the `metrics` and the warnings as plain data."""
        return {
            "indicators": [indicator.summary() for indicator in self.indicators.values()],
            "metrics": self.panel and {"stock": self.panel.stock, "ranks": self.panel.rows()},
            "warnings": list(self.warnings),
        }


def profile_indicators(source: Stock | Assessment) -> Profile:
    """Score a stock's indicators. A Stock will do unless an indicator comes from the fit."""
    stock = source.stock if isinstance(source, Assessment) else source
    settings, warnings = screened(indicator_settings(stock), stock)
    indicators, by_name = settings.indicators, {}
    for name, indicator in indicators.items():
        with located(f"{stock.where}, indicator {name}"):
            for method in indicator.detectors or ():
                method.create(KIND)
            try:
                by_name[name] = values_of(name, indicator, settings, source)
            except MissingInformationError as error:
                warnings.append(f"The indicator {name} is left out: {error.problem}.")
    last = max((year for values in by_name.values() for year in values), default=0)
    scored = {}
    for name, values in by_name.items():
        with located(f"{stock.where}, indicator {name}"):
            scored[name] = _scored(name, indicators[name], values, last, stock)
    with located(stock.where):
        panel = rank_metrics(settings.metrics, stock.name) if settings.metrics else None
    inherited = source.warnings if isinstance(source, Assessment) else stock.notes
    doubts = merged(warnings, inherited)
    return Profile(indicators=scored, panel=panel, warnings=doubts, year_label=stock.units.year)


def indicator_settings(stock: Stock) -> IndicatorSettings:
    """Give the stock's `[indicators]`, which must list a series or a metric."""
    settings = stock.indicators
    if settings is None or not (settings.indicators or settings.metrics):
        raise MissingInformationError(
            "this stock lists no indicators",
            "Add an [indicators] table, or give a table with a year column and one for each series",
            stock.where,
        )
    return settings


def _scored(name: str, indicator: Indicator, by_year: ByYear, last: int, stock: Stock) -> Scored:
    year = last if indicator.year is None else indicator.year
    first = (
        min(by_year) if indicator.first_year is None else max(min(by_year), indicator.first_year)
    )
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
    values = {when: by_year.get(when, absent) for when in range(first, year + 1)}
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
