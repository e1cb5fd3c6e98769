"""The indicators' tables without their missing-value codes, and warnings about their slips."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import attrs
import numpy as np

from crabstock.analyses.indicators.settings import IndicatorRow, IndicatorSettings, MetricRow
from crabstock.assessment.data_checks.findings import Finding
from crabstock.assessment.data_checks.wording import warnings_of
from crabstock.assessment.screening import Column, finding_of, is_code, series_findings
from crabstock.definition.stock import Stock
from crabstock.tables.slips import missing_codes

R = TypeVar("R", IndicatorRow, MetricRow)


def screened(settings: IndicatorSettings, stock: Stock) -> tuple[IndicatorSettings, list[str]]:
    """Blank the values that the stock names as `missing`, and look for slips in the rest.

    Parameters
    ----------
    settings
        The stock's indicators.
    stock
        The stock.

    Returns
    -------
    settings : IndicatorSettings
        With a blank in place of each code.
    warnings : list of str
        Without those that the stock accepts.
    """
    metrics = settings.metrics
    if metrics:
        metrics = attrs.evolve(metrics, table=_blanked(metrics.table, stock))
    blanked = attrs.evolve(settings, table=_blanked(settings.table, stock), metrics=metrics)
    return blanked, list(warnings_of(indicator_findings(stock), stock.accept))


def _blanked(rows: tuple[R, ...], stock: Stock) -> tuple[R, ...]:
    return tuple(
        attrs.evolve(row, value=None) if is_code(row.value, stock.missing) else row for row in rows
    )


def indicator_findings(stock: Stock) -> Iterator[Finding]:
    """Find the slips in a stock's tables of indicators and metrics.

    Parameters
    ----------
    stock
        The codes that it names as `missing` are no slips.

    Yields
    ------
    Finding
        Stocks truly differ by orders of magnitude, so a metric has only its codes.
    """
    settings = stock.indicators
    series: dict[str, list[IndicatorRow]] = {}
    for row in sorted(settings.table if settings else (), key=lambda row: row.year):
        series.setdefault(row.indicator, []).append(row)
    for name, rows in series.items():
        yield from series_findings(_column(name, rows, stock))
    metrics: dict[str, list[MetricRow]] = {}
    for metric in settings.metrics.table if settings and settings.metrics else ():
        metrics.setdefault(metric.metric, []).append(metric)
    for name, by_stock in metrics.items():
        column = _column(name, by_stock, stock)
        yield from (finding_of(column, slip) for slip in missing_codes(column.values))


def _column(name: str, rows: Sequence[IndicatorRow | MetricRow], stock: Stock) -> Column:
    values = [None if is_code(row.value, stock.missing) else row.value for row in rows]
    years = [row.year if isinstance(row, IndicatorRow) else None for row in rows]
    places = [row.origin or stock.where for row in rows]
    return Column(name, years, np.array(values, dtype=float), places)
