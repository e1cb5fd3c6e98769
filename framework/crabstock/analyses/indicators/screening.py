"""The indicators' tables without their missing-value codes, and warnings about their slips."""

from typing import TypeVar

import attrs

from crabstock.analyses.indicators.settings import IndicatorRow, IndicatorSettings, MetricRow
from crabstock.assessment.data_checks.wording import warnings_of
from crabstock.assessment.screening import indicator_findings, is_code
from crabstock.definition.stock import Stock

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
