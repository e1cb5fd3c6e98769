"""The values of a survey, from a user's table or from a stock's indices."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from crabstock.analyses.smooth.settings import SurveyRow
from crabstock.assessment.screening import code_remedy, is_code
from crabstock.definition.public_models import refit_remedy
from crabstock.definition.stock import Stock
from crabstock.definition.years import Years
from crabstock.errors import InputError, MissingInformationError
from crabstock.tables.headings import USUAL_NAMES, stand_in, with_year
from crabstock.tables.reader import Record, Table, read_table
from crabstock.validation.checks import require

LABELS = ("series", "sex", "maturity", "season")
"""What can tell a survey's rows apart. Each is a setting, and a table may have its column."""
_NAMED_OTHERWISE = ("biomass", "cv", "series")
_EXPECTED = (
    *LABELS,
    *(name for key in ("year", *_NAMED_OTHERWISE) for name in (key, *USUAL_NAMES[key])),
)


class Value(NamedTuple):
    """One year's survey. `biomass` and `cv` are NaN if blank, and `origin` is its file and line."""

    year: int
    biomass: float
    cv: float
    origin: str
    series: str = ""
    sex: str = "all"
    maturity: str = "all"
    season: str = ""
    measure: str = "biomass"
    catchability: str = ""
    is_fishery: bool = False
    is_carried: bool = False


def read_survey_table(path: Path) -> Table:
    """Read a file whose columns are those of a survey."""
    return read_table(path, _EXPECTED)


def table_values(table: Table, codes: Sequence[float]) -> tuple[list[Value], list[str]]:
    """Give a table's rows, with `codes` as blanks, and notes on how it was read."""
    table = with_year(table)
    headings, notes = {name: name for name in ("biomass", "cv", *LABELS)}, list(table.notes)
    for name in _NAMED_OTHERWISE:
        heading, doubts = stand_in(table, name)
        notes += doubts
        if heading:
            headings[name] = heading
            notes.append(f"{table.source}: the column {heading} is read as {name}")
    table.require([headings["biomass"], headings["cv"]])
    require(table.records, "the table has no rows", "Add them below the header", table.source)
    values = [_value(record, headings, codes) for record in table.records]
    if blank := [row.year for row in values if math.isnan(row.biomass) and row.cv > 0]:
        notes.append(f"{table.source}: there is a CV but no biomass in {Years.of(blank)}")
    return values, notes


def row_values(rows: Sequence[SurveyRow], codes: Sequence[float]) -> list[Value]:
    """Give the rows of a definition's table, with `codes` as blanks."""
    return [_checked(r.year, {"biomass": r.biomass, "cv": r.cv}, r.origin, codes) for r in rows]


def index_values(stock: Stock) -> list[Value]:
    """Give the rows of all a model's indices."""
    model = stock.model
    if model is None or not model.data.indices:
        remedy = refit_remedy(stock) or (
            "Give a table with the columns year, biomass and cv, or a definition, GMACS folder or "
            "saved fit that has its survey data"
        )
        raise MissingInformationError("this stock has no index to smooth", remedy, stock.where)
    return [
        Value(
            row.year,
            row.index,
            row.cv,
            row.origin,
            **{key: getattr(row, key) for key in (*LABELS, "measure", "catchability")},
            is_fishery=model.fleets[row.fleet].fishing is not None,
            is_carried=row.carried_from is not None,
        )
        for row in model.data.indices
    ]


def _value(record: Record, headings: dict[str, str], codes: Sequence[float]) -> Value:
    if (year := record.year()) is None:
        raise InputError("this row has no year", "Fill it in, or remove the row", record.where)
    cells = {headings[name]: record.number(headings[name]) for name in ("biomass", "cv")}
    series, sex, maturity, season = (record.text(headings[name]) or "" for name in LABELS)
    return _checked(year, cells, record.where, codes)._replace(
        series=series, sex=sex.lower() or "all", maturity=maturity.lower() or "all", season=season
    )


def _checked(
    year: int, cells: dict[str, float | None], where: str, codes: Sequence[float]
) -> Value:
    """Make a value from the biomass and then the CV, each under its heading."""
    biomass, cv = (_number(number, heading, where, codes) for heading, number in cells.items())
    if biomass > 0 and not cv > 0:
        problem = f"the survey of {year} has {'no CV' if math.isnan(cv) else 'a CV of 0'}"
        raise InputError(problem, "Give it one above 0, such as 0.2 for 20%", where)
    return Value(year, biomass, cv, where)


def _number(number: float | None, heading: str, where: str, codes: Sequence[float]) -> float:
    if number is None or is_code(number, codes):
        return math.nan
    remedy = f"It must be 0 or more. If it is a code for a missing value, {code_remedy(number)}"
    require(number >= 0, f"{heading} is {number:g}", remedy, where)
    return number
