"""Where a stock's environmental series come from."""

import math
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from crabstock.assessment.data_checks.findings import Finding
from crabstock.assessment.screening import Column, is_code, series_findings
from crabstock.assessment.series import TimeSeries
from crabstock.definition.loading import with_overrides
from crabstock.definition.stock import Stock
from crabstock.plugins.method import Method
from crabstock.regression.covariates import covariate_series


def covariates_of(stock: Stock, series: TimeSeries | None = None) -> dict[str, dict[int, float]]:
    """Gather every series that may be a covariate, by lower-case name, without unknown years.

    A name is looked for in `regimes.covariate_table`, the further columns of a table of estimates,
    the model's covariates and the indicators' table, in that order. A value that was only carried
    forward from an earlier year is unknown.
    """
    indicators = stock.tables.get("indicators")
    sources = [
        [(row.covariate, row.year, row.value) for row in stock.regimes.covariate_table],
        [
            (name, int(year), float(value))
            for name, values in (series.extra.items() if series else ())
            for year, value in zip(series.years if series else (), values, strict=True)
        ],
        [
            (row.covariate, row.year, row.value)
            for row in (stock.model.data.covariates if stock.model else ())
            if not row.carried_from
        ],
        [
            (row.indicator, row.year, row.value)
            for row in (indicators.table if indicators else ())
            if not row.carried_from
        ],
    ]
    gathered: dict[str, dict[int, float]] = {}
    for rows in sources:
        earlier = set(gathered)
        for name, year, value in rows:
            if name.lower() not in earlier:
                by_year = gathered.setdefault(name.lower(), {})
                if not (value is None or math.isnan(value) or is_code(value, stock.missing)):
                    by_year[year] = value
    return gathered


def with_covariate_table(stock: Stock, table: Any) -> Stock:
    """Give a stock a DataFrame or a file, from the current folder, as its `covariate_table`."""
    if table is None:
        return stock
    table = str(Path(table).absolute()) if isinstance(table, str | os.PathLike) else table
    return with_overrides(stock, {"regimes": {"covariate_table": table}})


def trying_covariates(method: Method, stock: Stock) -> Method:
    """Have a detector that names no covariate try each series of the table, at a lag of 0."""
    if "covariates" in method.options:
        return method
    names = (row.covariate for row in stock.regimes.covariate_table)
    return method.with_options(covariates=dict.fromkeys(names, 0))


def require_covariates(method: Method, stock: Stock, series: TimeSeries | None = None) -> None:
    """Refuse a detector whose `covariates` name a series that the stock lacks."""
    named = method.options.get("covariates")
    for name in named if isinstance(named, Mapping) else ():
        covariate_series(name, covariates_of(stock, series))


def covariate_findings(stock: Stock) -> Iterator[Finding]:
    """Look for slips and undeclared missing-value codes in the `covariate_table`."""
    table = sorted(stock.regimes.covariate_table, key=lambda row: row.year)
    for name in dict.fromkeys(row.covariate for row in table):
        rows = [row for row in table if row.covariate == name]
        values = [None if is_code(row.value, stock.missing) else row.value for row in rows]
        years, places = [row.year for row in rows], [row.origin or stock.where for row in rows]
        yield from series_findings(Column(name, years, np.array(values, dtype=float), places))
