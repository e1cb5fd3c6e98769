"""The indicators' tables without their missing-value codes, and warnings about their slips."""

import math
from typing import TypeVar

import attrs

from crabstock.definition.indicators import IndicatorRow, IndicatorSettings, MetricRow
from crabstock.definition.stock import Stock
from crabstock.tables.screening import Column, code_remedy, is_code, value_warnings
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
    """
    table, metrics = _blanked(settings.table, stock), settings.metrics
    warnings = _series_warnings(table)
    if metrics:
        metrics = attrs.evolve(metrics, table=_blanked(metrics.table, stock))
        warnings += _metric_warnings(metrics.table)
    return attrs.evolve(settings, table=table, metrics=metrics), warnings


def _blanked(rows: tuple[R, ...], stock: Stock) -> tuple[R, ...]:
    return tuple(
        attrs.evolve(row, value=None) if is_code(row.value, stock.missing) else row for row in rows
    )


def _series_warnings(table: tuple[IndicatorRow, ...]) -> list[str]:
    series: dict[str, list[IndicatorRow]] = {row.indicator: [] for row in table}
    for row in sorted(table, key=lambda row: row.year):
        series[row.indicator].append(row)
    warnings = []
    for name, rows in series.items():
        values = [math.nan if row.value is None else row.value for row in rows]
        years, places = [row.year for row in rows], [row.origin for row in rows]
        warnings += value_warnings(Column(name, years, values, places))
    return warnings


def _metric_warnings(table: tuple[MetricRow, ...]) -> list[str]:
    """Stocks truly differ by orders of magnitude, so only codes are looked for."""
    metrics: dict[str, list[MetricRow]] = {}
    for row in table:
        metrics.setdefault(row.metric, []).append(row)
    warnings = []
    for name, rows in metrics.items():
        for slip in missing_codes([math.nan if r.value is None else r.value for r in rows])[:1]:
            row = rows[slip.position]
            warnings.append(
                f"{row.origin}: "
                * bool(row.origin)
                + f"{name} of {row.stock} is {slip.value:.10g}. {slip.cause} "
                f"It is used as a number unless you {code_remedy(slip.value)}."
            )
    return warnings
