"""An Assessment from a plain table of estimates, made by any software."""

import contextlib
import hashlib
import itertools
from pathlib import Path

import attrs
import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.data_checks.findings import Finding
from crabstock.assessment.observations import PRODUCTIVITY_SD
from crabstock.assessment.screening import (
    Column,
    code_remedy,
    cv_findings,
    is_code,
    series_findings,
)
from crabstock.assessment.series import TimeSeries
from crabstock.definition.stock import InputFile, Stock
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.tables.headings import YEAR_NAMES, stand_in, with_year
from crabstock.tables.reader import Record, Table, read_table
from crabstock.tables.slips import LEAST_FACTOR, missing_codes
from crabstock.validation import limits
from crabstock.validation.checks import require

F_RATIO = "f_ratio"
_POSITIVE = ("mmb", "recruits")
_NON_NEGATIVE = ("mmb_cv", "recruits_cv", PRODUCTIVITY_SD, F_RATIO)
COLUMNS = ("year", "value", *_POSITIVE, *_NON_NEGATIVE)
_RECRUITS_FACTOR = 30.0  # a year class can truly be many times its neighbours


def read_estimates(path: Path, stock: Stock | None = None) -> Assessment:
    """Read a table of estimates. With no `stock`, it gets a minimal one named after the file."""
    table = read_table(path, COLUMNS + YEAR_NAMES)
    return estimates_from_table(table, stock or named_after(path))


def table_stock(path: Path) -> Stock:
    """Make the minimal stock of a table. Its values are read later, when its codes are known."""
    _by_year(with_year(read_table(path, COLUMNS + YEAR_NAMES)))
    return named_after(path)


def estimates_from_table(table: Table, stock: Stock) -> Assessment:
    """Make the Assessment. Any further column of numbers is kept, for a detector's `column`."""
    table = with_year(table)
    records = _by_year(table)
    columns = {}
    for name in (name for name in table.columns if name != "year"):
        # A further column of text is a remark.
        with contextlib.nullcontext() if name in COLUMNS else contextlib.suppress(InputError):
            columns[name] = _column(records, name, stock.missing)
    require(
        any(not np.isnan(values).all() for values in columns.values()),
        f"the table has no numbers to analyse; its columns are {', '.join(table.columns)}",
        "Give it a column value, or recruits and mmb",
        table.source,
    )
    headings, read_as = _stand_ins(table, records, columns)
    as_headed = dict(columns)
    columns |= {name: columns[heading] for name, heading in headings.items()}
    others = [name for name in table.columns if name not in (*COLUMNS, *headings.values())]
    lag = (stock.regimes.lag or 0) if stock.regimes.paired else 0
    series = _series(np.array(list(records)), columns, lag, table.source)
    notes = (
        # Those of an earlier reading may no longer hold.
        *(
            note
            for note in stock.notes
            if not note.startswith((f"{table.source}:", f"{table.source},"))
        ),
        *table.notes,
        *read_as,
        *_blanks(list(records), columns, table.source),
        *_near_misses(others, columns, table.source),
    )
    noted = attrs.evolve(stock, notes=tuple(dict.fromkeys(notes)))
    slips = tuple(_slips(records, as_headed, headings))
    return Assessment(stock=noted, series=series, stored_findings=slips)


def named_after(path: Path) -> Stock:
    """Make the minimal stock of a table, without looking at its rows."""
    inputs = (InputFile(path.name, hashlib.sha256(path.read_bytes()).hexdigest()),)
    return Stock(name=path.stem, estimates=path.name, path=path, inputs=inputs)


def _stand_ins(
    table: Table, records: dict[int, Record], columns: dict[str, Array]
) -> tuple[dict[str, str], list[str]]:
    """Find other programs' headings for the columns that are absent, with notes that say so."""
    headings, notes = {}, []
    for name in (*_POSITIVE, "mmb_cv", "recruits_cv"):
        heading, doubts = stand_in(table, name)
        notes += doubts
        if heading is None:
            continue
        if heading not in columns:
            notes.append(f"{table.source}: {heading} is not read as {name}, as it holds text")
        elif (invalid := _invalid(columns[heading], name)).any():
            if any(invalid[code.position] for code in missing_codes(columns[heading])):
                _require_valid(columns[heading], name, heading, records)
            value = columns[heading][invalid][0]
            notes.append(f"{table.source}: {heading} is not read as {name}, as it holds {value:g}")
        else:
            headings[name] = heading
    if headings:
        note = ", and ".join(f"{heading} is read as {name}" for name, heading in headings.items())
        if "recruits" in headings:
            note += ". If recruits are listed by the year of recruitment, a curve needs their lag"
        notes.append(f"{table.source}: the column {note}")
    return headings, notes


def _slips(
    records: dict[int, Record], columns: dict[str, Array], headings: dict[str, str]
) -> list[Finding]:
    years, places = list(records), [record.where for record in records.values()]
    names, found = {heading: name for name, heading in headings.items()}, []
    for heading, values in columns.items():
        name, column = names.get(heading, heading), Column(heading, years, values, places)
        if name in _NON_NEGATIVE[:3]:
            of = name.removesuffix("_cv") if name.endswith("_cv") else ""
            found += cv_findings(column, columns.get(headings.get(of, of)))
        elif name == "recruits":
            found += series_findings(column, _RECRUITS_FACTOR)
        elif name == "mmb":
            found += series_findings(column, fall=LEAST_FACTOR)
        else:
            found += series_findings(column)
    return found


def _by_year(table: Table) -> dict[int, Record]:
    require(table.records, "the table has no rows", "Add them below the header", table.source)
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


def _column(records: dict[int, Record], name: str, codes: tuple[float, ...]) -> Array:
    cells = [record.number(name) for record in records.values()]
    values = np.array([None if is_code(cell, codes) else cell for cell in cells], dtype=float)
    _require_valid(values, name, name, records)
    return values


def _require_valid(values: Array, name: str, heading: str, records: dict[int, Record]) -> None:
    if (invalid := _invalid(values, name)).any():
        year, value = list(records)[int(np.argmax(invalid))], values[invalid][0]
        wanted = "above 0" if name in _POSITIVE else "0 or more"
        remedy = f"It must be {wanted}; leave the cell blank if the value is unknown"
        remedy += f". If it is a code for a missing value, {code_remedy(value)}"
        raise InputError(f"{heading} is {value:g} in {year}", remedy, records[year].where)


def _invalid(values: Array, name: str) -> Array:
    return values <= 0 if name in _POSITIVE else (values < 0) & (name in _NON_NEGATIVE)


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
    """Note blanks. One at either end shortens a series, which no method would mention."""
    blank = {name: np.isnan(columns[name]) for name in COLUMNS[1:] if name in columns}
    return [
        f"{source}: {name} is blank in {Years.of(np.array(years)[where])}"
        for name, where in blank.items()
        if where.all() or (where.any() and name in ("value", *_POSITIVE))
    ]


def _near_misses(others: list[str], columns: dict[str, Array], source: str) -> list[str]:
    """Note a misspelt column of errors, which would silently change a result."""
    absent = [name for name in _NON_NEGATIVE[:3] if name not in columns]
    errors = [name for name in others if {"cv", "sd", "se"} & set(_words(name))]
    if not errors or not absent:
        return []
    return [
        f"{source}: {', '.join(errors)} is not used; errors are read from columns named "
        f"{', '.join(_NON_NEGATIVE[:3])}"
    ]


def _words(name: str) -> list[str]:
    return "".join(letter if letter.isalpha() else " " for letter in name).split()
