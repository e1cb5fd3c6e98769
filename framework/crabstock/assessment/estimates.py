"""An Assessment from a plain table of estimates, made by any software."""

import contextlib
import hashlib
import itertools
from pathlib import Path

import attrs
import numpy as np

from crabstock import limits
from crabstock.arrays import Array
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.observations import PRODUCTIVITY_SD
from crabstock.assessment.series import TimeSeries
from crabstock.definition.checks import require
from crabstock.definition.stock import InputFile, Stock
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.tables.reader import Record, Table, read_table

F_RATIO = "f_ratio"
_POSITIVE = ("mmb", "recruits")
_NON_NEGATIVE = ("mmb_cv", "recruits_cv", PRODUCTIVITY_SD, F_RATIO)
COLUMNS = ("year", "value", *_POSITIVE, *_NON_NEGATIVE)


def read_estimates(path: Path, stock: Stock | None = None) -> Assessment:
    """With no `stock`, the assessment gets a minimal one that is named after the file."""
    table = read_table(path, COLUMNS)
    if stock is None:
        inputs = (InputFile(path.name, hashlib.sha256(path.read_bytes()).hexdigest()),)
        stock = Stock(name=path.stem, estimates=path.name, path=path, inputs=inputs)
    return estimates_from_table(table, stock)


def estimates_from_table(table: Table, stock: Stock) -> Assessment:
    """Any further column of numbers is kept, for a detector's option `column`."""
    table.require(["year"])
    require(table.records, "the table has no rows", "Add them below the header", table.source)
    records = _by_year(table)
    columns = {name: _column(records, name) for name in COLUMNS[1:] if name in table.columns}
    others = [name for name in table.columns if name not in COLUMNS]
    for name in others:
        with contextlib.suppress(InputError):  # a column of text is a remark
            columns[name] = _column(records, name)
    require(
        any(not np.isnan(values).all() for values in columns.values()),
        f"the table has no numbers to analyse; its columns are {', '.join(table.columns)}",
        "Give it a column value, or recruits and mmb",
        table.source,
    )
    lag = (stock.regimes.lag or 0) if stock.regimes.paired else 0
    series = _series(np.array(list(records)), columns, lag, table.source)
    notes = (
        *stock.notes,
        *table.notes,
        *_blanks(list(records), columns, table.source),
        *_near_misses(others, table),
    )
    return Assessment(stock=attrs.evolve(stock, notes=tuple(dict.fromkeys(notes))), series=series)


def _by_year(table: Table) -> dict[int, Record]:
    records: dict[int, Record] = {}
    for record in table.records:
        year = record.year()
        if year is None:
            raise InputError("this row has no year", "Fill it in, or remove the row", record.where)
        if year in records:
            earlier = records[year].where.rpartition(", ")[2]
            problem = f"the year {year} is repeated, from {earlier}"
            raise InputError(problem, "Keep one row for each year", record.where)
        records[year] = record
    for before, year in itertools.pairwise(sorted(records)):
        limits.SERIES_YEARS.check(year - before, records[year].where, f"the step to {year}")
    return dict(sorted(records.items()))


def _column(records: dict[int, Record], name: str) -> Array:
    values = np.array([record.number(name) for record in records.values()], dtype=float)
    invalid = values <= 0 if name in _POSITIVE else (values < 0) & (name in _NON_NEGATIVE)
    if invalid.any():
        year = list(records)[int(np.argmax(invalid))]
        wanted = "above 0" if name in _POSITIVE else "0 or more"
        remedy = f"It must be {wanted}; leave the cell blank if the value is unknown"
        raise InputError(f"{name} is {values[invalid][0]:g} in {year}", remedy, records[year].where)
    return values


def _series(row_years: Array, columns: dict[str, Array], lag: int, source: str) -> TimeSeries:
    """Recruits move `lag` years on, to the year in which they recruited."""
    years = np.union1d(row_years, row_years + lag)
    placed = {name: np.full(len(years), np.nan) for name in (*columns, *_POSITIVE)}
    for name, values in columns.items():
        shift = lag if name in ("recruits", "recruits_cv") else 0
        placed[name][np.searchsorted(years, row_years + shift)] = values
    covariance = None
    if "mmb_cv" in placed or "recruits_cv" in placed:
        limits.YEARS_WITH_CVS.check(len(years), source)
        cvs = [placed.pop(f"{name}_cv", np.full(len(years), np.nan)) for name in _POSITIVE]
        covariance = np.diag(np.concatenate(cvs) ** 2)
    mmb, recruits = placed.pop("mmb"), placed.pop("recruits")
    return TimeSeries(
        years=years, mmb=mmb, recruits=recruits, log_covariance=covariance, extra=placed
    )


def _blanks(years: list[int], columns: dict[str, Array], source: str) -> list[str]:
    """A blank at either end shortens a series, which no method would otherwise mention."""
    blank = {name: np.isnan(columns[name]) for name in COLUMNS[1:] if name in columns}
    return [
        f"{source}: {name} is blank in {Years.of(np.array(years)[where])}"
        for name, where in blank.items()
        if where.all() or (where.any() and name in ("value", *_POSITIVE))
    ]


def _near_misses(others: list[str], table: Table) -> list[str]:
    """A misspelt column of errors would change a result without a sign."""
    absent = [name for name in _NON_NEGATIVE[:3] if name not in table.columns]
    errors = [name for name in others if {"cv", "sd", "se"} & set(_words(name))]
    if not errors or not absent:
        return []
    return [
        f"{table.source}: {', '.join(errors)} is not used; errors are read from columns named "
        f"{', '.join(_NON_NEGATIVE[:3])}"
    ]


def _words(name: str) -> list[str]:
    return "".join(letter if letter.isalpha() else " " for letter in name).split()
