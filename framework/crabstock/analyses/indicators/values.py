"""An indicator's values by year, from the table, the observations or the fit."""

import math

import numpy as np

from crabstock.analyses.indicators.settings import Indicator, IndicatorSettings
from crabstock.assessment.assessment import Assessment
from crabstock.definition.rows import CatchRow, IndexRow
from crabstock.definition.stock import Stock
from crabstock.errors import MissingInformationError, unknown
from crabstock.validation.checks import require

ByYear = dict[int, float]
"""NaN is a year whose value is unknown, which differs from a year with no entry."""


def values_of(
    name: str, indicator: Indicator, settings: IndicatorSettings, source: Stock | Assessment
) -> ByYear:
    """Take an indicator's values from its source, in order of year and times its `scale`."""
    if indicator.fit:
        values = _fitted(indicator, source)
    elif indicator.observed:
        values = _observed(indicator, source.stock if isinstance(source, Assessment) else source)
    elif indicator.ratio:
        top, bottom = (_tabled(part, settings) for part in indicator.ratio)
        years = {*top, *bottom}
        values = {year: top.get(year, math.nan) / (bottom.get(year) or math.nan) for year in years}
    else:
        values = _tabled(name, settings)
    return {year: values[year] * indicator.scale for year in sorted(values)}


def unit_of(indicator: Indicator, stock: Stock) -> str:
    """Give the stated unit, or else the stock's unit for a quantity of the fit."""
    if indicator.unit or not indicator.fit or indicator.scale != 1:
        return indicator.unit
    return stock.units.weight if indicator.fit in ("mmb", "biomass") else stock.units.numbers


def _tabled(name: str, settings: IndicatorSettings) -> ByYear:
    rows = (row for row in settings.table if row.indicator == name)
    return {row.year: _or_nan(row.value) for row in rows}


def _observed(indicator: Indicator, stock: Stock) -> ByYear:
    """Add up series. A year is unknown unless each has it or, with `gaps = "zero"`, has no row."""
    model = stock.require_model()
    every: list[CatchRow | IndexRow] = [*model.data.catch, *model.data.indices]
    parts: dict[str, ByYear] = {name: {} for name in indicator.observed}
    rows = [row for row in every if row.series in parts]
    for row in rows:
        value = _or_nan(row.catch) if isinstance(row, CatchRow) else row.index
        parts[row.series][row.year] = parts[row.series].get(row.year, 0.0) + value
    for name, part in parts.items():
        if name not in {**model.catches, **model.indices}:
            raise unknown("catch or index", name, [*model.catches, *model.indices])
        if not part:
            raise MissingInformationError(f"this stock holds no observations of {name}")
    require(
        len({row.measure for row in rows}) == 1,
        f"the rows of {', '.join(parts)} mix numbers and biomass",
        "Add up only series of one measure",
    )
    absent = 0.0 if indicator.gaps == "zero" else math.nan
    years = {row.year for row in rows}
    return {year: sum(part.get(year, absent) for part in parts.values()) for year in years}


def _fitted(indicator: Indicator, source: Stock | Assessment) -> ByYear:
    if not isinstance(source, Assessment):
        raise MissingInformationError("this indicator needs a fit", "Pass an Assessment")
    if indicator.fit in ("mmb", "recruits"):
        series = source.series
        return dict(
            zip(series.years.tolist(), getattr(series, indicator.fit).tolist(), strict=True)
        )
    history = source.require_history(f"An indicator of {indicator.fit}")
    axes, breaks = history.axes, history.axes.size_breaks
    low, high = indicator.sizes or (breaks[0], breaks[-1])
    require(
        low < high and low in breaks and high in breaks,
        f"the sizes {low:g} and {high:g} do not bound any of the model's classes",
        f"Choose two of {', '.join(f'{size:g}' for size in breaks)}, the smaller first",
    )
    years = axes.years if axes.numbers_season else axes.all_years
    crab = history.numbers[: len(years), axes.numbers_season].sum(axis=-2)
    if indicator.fit == "biomass":
        crab = crab * history.conditions.weight[: len(years)]
    chosen = crab[:, axes.pick_sexes(indicator.sex), :, breaks.index(low) : breaks.index(high)]
    return dict(zip(years, np.sum(chosen, axis=(1, 2, 3)).tolist(), strict=True))


def _or_nan(value: float | None) -> float:
    return math.nan if value is None else value
