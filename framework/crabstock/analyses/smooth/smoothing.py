"""From a table or a stock to its smoothed survey, with no fit of its model."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import attrs

from crabstock.analyses.smooth.choosing import choose, crab_of, series_of
from crabstock.analyses.smooth.reading import (
    Value,
    index_values,
    read_survey_table,
    row_values,
    table_values,
)
from crabstock.analyses.smooth.result import SmoothedIndex
from crabstock.analyses.smooth.settings import SmoothSettings
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.data_checks.values import value_findings
from crabstock.assessment.data_checks.wording import warnings_of
from crabstock.assessment.estimates import named_after
from crabstock.assessment.saved import SUFFIX
from crabstock.assessment.screening import Column, series_findings
from crabstock.definition.labels import series_name
from crabstock.definition.stock import Stock
from crabstock.errors import located
from crabstock.plugins.analyses import named
from crabstock.report.warnings import merged
from crabstock.smoothing.smoother import smooth_survey
from crabstock.sources import Source, assess, load_stock, locate
from crabstock.sources.definitions import is_table
from crabstock.storage.files import read_file
from crabstock.tables.formatting import listed
from crabstock.tables.reader import Table, table_from_frame
from crabstock.validation.structuring import structure


def smooth(source: Any, **options: Any) -> SmoothedIndex:
    """Smooth a survey's biomass with a random walk in its logarithm, x, as the package rema does.

        x[first] ~ N(10, 1000²)        x[t] ~ N(x[t-1], process_sd²)
        ln biomass[t] ~ N(x[t], ln(1 + cv[t]²))

    The process SD maximises the likelihood with x integrated out. No assessment model is fitted.

    Parameters
    ----------
    source : DataFrame, str, Path, Stock or Assessment
        A table with the columns `year`, `biomass` and `cv`, or any stock that has an index.
    **options
        Keys of `SmoothSettings`, such as `zeros="missing"`, `prior=(-2.3, 1)` or `sex="male"`,
        which override a stock's `[smooth]` table; or `missing=-999`, to name a table's code for a
        missing value.

    Returns
    -------
    SmoothedIndex

    Raises
    ------
    InputError
        If the table has a fault, the survey is too short, or it has a biomass of 0 and `zeros`
        does not say what to do.
    MissingInformationError
        If the stock has no index.
    """
    codes = structure(options.pop("missing", ()), tuple[float, ...], "the option missing")
    if hasattr(source, "columns"):
        stock = Stock(name="survey", missing=codes)
        return _smoothed(
            stock, named("smooth").settings_of(stock, options), table_from_frame(source)
        )
    if not isinstance(source, Assessment):
        source = opened(source, {"missing": list(codes)} if codes else {})
    stock = source.stock if isinstance(source, Assessment) else source
    return smooth_stock(source, named("smooth").settings_of(stock, options))


def opened(
    source: Source, overrides: Mapping[str, Any], gmacs_version: str | None = None
) -> Stock | Assessment:
    """Read a table or a definition, or else open a saved fit, whose warnings then come with it."""
    if isinstance(source, str | os.PathLike):
        path, scenario = locate(str(source))
        if is_table(path) and not (scenario or gmacs_version):
            read_file(path)  # refuses one that is unreadable or too large
            source = named_after(path)
    stock = load_stock(source, overrides, gmacs_version=gmacs_version)
    is_saved = stock.saved_fit or (stock.path and stock.path.suffix == SUFFIX)
    return assess(stock) if is_saved else stock


def smooth_stock(source: Stock | Assessment, settings: SmoothSettings) -> SmoothedIndex:
    """Smooth the index of a stock, which may be no more than a table."""
    stock = source.stock if isinstance(source, Assessment) else source
    path = None if settings.table else stock.path
    table = read_survey_table(path) if path and stock.estimates and is_table(path) else None
    return _smoothed(source, settings, table)


def _smoothed(
    source: Stock | Assessment, settings: SmoothSettings, table: Table | None
) -> SmoothedIndex:
    stock = source.stock if isinstance(source, Assessment) else source
    with located(table.source if table else stock.where):
        if table:
            values, notes = table_values(table, stock.missing)
        else:
            values, notes = row_values(settings.table, stock.missing) or index_values(stock), []
        rows, doubts = choose(values, settings, may_guess=table is None)
        years, biomass, cv = zip(*((row.year, row.biomass, row.cv) for row in rows), strict=True)
        survey = smooth_survey(years, biomass, cv, _spanning(years, settings))
    inherited = source.warnings if isinstance(source, Assessment) else _doubts_of(stock, rows)
    is_biomass, units = rows[0].measure == "biomass", stock.units
    names = [series_name(stock.model, name) if stock.model else name for name in series_of(rows)]
    unnamed = "the survey table" if settings.table else stock.name
    return SmoothedIndex(
        survey=survey,
        series=tuple(series_of(rows)),
        sex=rows[0].sex,
        maturity=rows[0].maturity,
        title=", ".join(filter(None, [listed(names), crab_of(rows[0])])) or unnamed,
        quantity="Biomass" if is_biomass else "Index",
        units=units if is_biomass and units.confirmed else attrs.evolve(units, weight=""),
        warnings=merged(inherited, survey.warnings, doubts, notes),
    )


def _spanning(years: Sequence[int], settings: SmoothSettings) -> SmoothSettings:
    """Estimate by default the year of every row, even a blank one at either end, as rema does."""
    first, last = settings.first_year, settings.last_year
    ends = [year for year in (*years, first, last) if year is not None]
    return attrs.evolve(
        settings,
        first_year=min(ends) if first is None else first,
        last_year=max(ends) if last is None else last,
    )


def _doubts_of(stock: Stock, rows: Sequence[Value]) -> tuple[str, ...]:
    """Check only the data that are smoothed, since no fit has checked them."""
    if stock.model and (names := series_of(rows)):
        findings = [found for found in value_findings(stock.model, {}) if found.subject in names]
    else:
        years, biomass, places = zip(*((r.year, r.biomass, r.origin) for r in rows), strict=True)
        findings = series_findings(Column("biomass", years, biomass, places))
    return merged(warnings_of(findings, stock.accept), stock.notes)
