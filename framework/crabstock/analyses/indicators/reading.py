"""A user's table of series or of metrics, with a row for each value or a column for each name."""

from pathlib import Path
from typing import Any

from crabstock.analyses.indicators.settings import (
    IndicatorRow,
    IndicatorSettings,
    MetricRow,
    MetricSettings,
)
from crabstock.definition.row_files import numeric_columns, rows_from_table, series_from_table
from crabstock.definition.stock import Stock
from crabstock.errors import InputError, located
from crabstock.tables.headings import YEAR_NAMES, stand_in, with_year
from crabstock.tables.reader import Table, read_table, table_from_frame
from crabstock.validation.checks import require

_EXPECTED = ("year", "indicator", "value", "stock", "metric", "quality", "group", *YEAR_NAMES)


def read_indicators(source: Any) -> Stock:
    """Make a stock that holds only the indicators or metrics of a file or a DataFrame."""
    path = None if hasattr(source, "columns") else Path(source)
    table = read_table(path, _EXPECTED) if path else table_from_frame(source)
    require(table.records, "the table has no rows", "Add them below the header", table.source)
    if "stock" not in table.columns or stand_in(table, "year")[0] not in (None, "date"):
        table = with_year(table)
    notes = list(table.notes)
    with located(table.source):
        if "stock" in table.columns and "year" not in table.columns:
            settings = IndicatorSettings(metrics=MetricSettings(table=_metrics(table, notes)))
        else:
            settings = IndicatorSettings(
                table=series_from_table(table, IndicatorRow, "indicator", notes)
            )
    name = path.stem if path else "indicators"
    return Stock(name=name, tables={"indicators": settings}, notes=tuple(notes), path=path)


def _metrics(table: Table, notes: list[str]) -> tuple[MetricRow, ...]:
    if "metric" in table.columns:
        return rows_from_table(table, MetricRow)
    rows = []
    for name in numeric_columns(table, "stock", notes):
        for record in table.records:
            if (stock := record.text("stock")) is None:
                raise InputError("this row has no stock", "Fill it in, or remove it", record.where)
            value = record.number(name)
            rows.append(MetricRow(stock=stock, metric=name, value=value, origin=record.where))
    return tuple(rows)
