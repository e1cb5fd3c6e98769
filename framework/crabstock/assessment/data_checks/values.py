"""Values that do not belong in their own series."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from crabstock.assessment.data_checks.findings import Finding, file_and_line, number, rounded
from crabstock.definition.model import Model
from crabstock.definition.rows import CatchRow, IndexRow, Row
from crabstock.tables.slips import LARGEST_CV, Slip, cv_slips, outliers, series_slips

Predictions = Mapping[int, float]
"""The model's value for a row, by the row's id."""

# The least ratio to its neighbours at which each kind of value can be an outlier.
_INDEX_FACTOR = 5.0
_CATCH_FACTOR = 7.0
_CV_FACTOR = 9.0
_EFFORT_FACTOR = 50.0
_SAMPLE_FACTOR = 9.0
_INCREMENT_FACTOR = 5.0
_GROSS_FACTOR = 200.0
_MINOR_CATCH = 0.1
_NEGLIGIBLE_CATCH = 0.02
_NEGLIGIBLE_FACTOR = 400.0
_STAND_IN_FACTOR = 5000.0
_STAND_IN = "Does it stand for none, or is it in other units?"
_LARGEST_LANDINGS_CV = 0.99
_SMALLEST_INDEX_CV = 0.005
_SMALLEST_CATCH_CV = 1e-4
_LEAST_FOR_TREND = 8
_LEAST_SHARING = 3
_WHO = ("series", "fleet", "sex", "fate", "measure", "maturity", "shell")


def value_findings(model: Model, predicted: Predictions) -> Iterator[Finding]:
    """Find outliers, missing-value codes and misread CVs. A series of weight 0 is checked too."""
    data = model.data
    indices, catches = series_of(data.indices), series_of(data.catch)
    for rows in indices:
        yield from _slips(rows, "index", "outlier", _INDEX_FACTOR, predicted)
        yield from _cvs(rows, "index", LARGEST_CV, _SMALLEST_INDEX_CV)
        yield from _standard_errors(rows)
    usual = _usual_catches(catches)
    for rows in catches:
        for slip in series_slips(_column(rows, "catch"), _CATCH_FACTOR):
            if _catch_matters(slip, usual[rows[0].measure] if slip.kind == "outlier" else 0.0):
                yield _finding(slip, rows, "catch", "outlier", predicted)
        largest = _LARGEST_LANDINGS_CV if rows[0].fate == "retained" else LARGEST_CV
        yield from _cvs(_without_fixed_errors(rows), "catch", largest, _SMALLEST_CATCH_CV)
        yield from _slips(rows, "effort", "effort", _EFFORT_FACTOR)
    for rows in series_of(data.compositions):
        yield from _sample_sizes(rows)
    for rows in series_of(data.covariates, ("covariate",)):
        yield from _slips(rows, "value", "covariate", _EFFORT_FACTOR)
    yield from _increments(model)


def series_of(rows: Iterable[Any], keys: Sequence[str] = _WHO) -> list[list[Any]]:
    """Group the rows that measure the same thing, each list in order of year."""
    groups: dict[tuple[Any, ...], list[Any]] = {}
    for row in sorted(rows, key=lambda row: row.year):
        groups.setdefault(tuple(getattr(row, key, None) for key in keys), []).append(row)
    return list(groups.values())


def place_of(row: Row) -> str:
    """Give a row's file and line. One that was built in Python has none."""
    return file_and_line(row.origin) or "The data"


def _column(rows: Sequence[Row], column: str) -> list[float]:
    return [math.nan if (value := getattr(row, column)) is None else value for row in rows]


def _slips(
    rows: Sequence[Row], column: str, kind: str, factor: float, predicted: Predictions | None = None
) -> Iterator[Finding]:
    for slip in series_slips(_column(rows, column), factor):
        yield _finding(slip, rows, column, kind, predicted or {})


def _finding(
    slip: Slip, rows: Sequence[Any], column: str, kind: str, predicted: Predictions
) -> Finding:
    row = rows[slip.position]
    series = getattr(row, "series", None) or row.covariate
    values = f"{number(slip.value)}, where nearby years suggest {rounded(slip.typical)}"
    if id(row) in predicted:
        values += f"; the model predicted {rounded(predicted[id(row)])}"
    is_next_to_nothing = (
        column in ("catch", "effort") and slip.value < slip.typical / _STAND_IN_FACTOR
    )
    what = "CV" if column == "cv" else column.replace("_", " ")
    return Finding(
        kind="missing-code" if slip.kind == "missing-code" else kind,
        subject=row.fleet if column == "effort" else series,
        year=row.year,
        where=place_of(row),
        problem=f"the {row.year} {what} of '{series}' is far outside its series",
        values=values,
        cause=_STAND_IN if is_next_to_nothing else "",
        size=_distance(slip),
    )


def _distance(slip: Slip) -> float:
    both_positive = slip.value > 0 and slip.typical > 0
    return abs(math.log(slip.value) - math.log(slip.typical)) if both_positive else 1.0


def _usual_catches(catches: Sequence[Sequence[CatchRow]]) -> dict[str, float]:
    """For biomass and for numbers, the median catch of the largest series."""
    usual = {"biomass": 0.0, "numbers": 0.0}
    for rows in catches:
        if known := [row.catch for row in rows if row.catch]:
            usual[rows[0].measure] = max(usual[rows[0].measure], float(np.median(known)))
    return usual


def _catch_matters(slip: Slip, usual: float) -> bool:
    """Bycatch is erratic, so a small catch is doubted only if it is out by a gross factor."""
    larger = max(slip.value, slip.typical)
    gross = _NEGLIGIBLE_FACTOR if larger < _NEGLIGIBLE_CATCH * usual else _GROSS_FACTOR
    return larger >= _MINOR_CATCH * usual or _distance(slip) > math.log(gross)


def _without_fixed_errors(rows: Sequence[CatchRow]) -> list[CatchRow]:
    """Drop catches that share one standard error, which gives the smallest of them huge CVs."""
    errors = [f"{row.catch * row.cv:.3g}" if row.catch and row.cv else "" for row in rows]
    cvs: dict[str, set[float | None]] = {}
    for row, error in zip(rows, errors, strict=True):
        cvs.setdefault(error, set()).add(row.cv)
    pairs = zip(rows, errors, strict=True)
    return [row for row, error in pairs if error and len(cvs[error]) < _LEAST_SHARING]


def _cvs(rows: Sequence[Any], column: str, largest: float, smallest: float) -> Iterator[Finding]:
    cvs, named = _column(rows, "cv"), set()
    for slip in cv_slips(cvs, _column(rows, column), largest):
        row = rows[slip.position]
        named.add(slip.position)
        values = f"{number(slip.value)}; as a percentage it would mean {slip.value / 100:.3g}"
        if (as_error := slip.value / getattr(row, column)) < 1 and as_error > _SMALLEST_INDEX_CV:
            values += f", and as a standard error {as_error:.3g}"
        yield _cv_finding(row, "cv", "is too large to believe", values, math.log(slip.value))
    rest = [math.nan if i in named else cv for i, cv in enumerate(cvs)]
    for slip in outliers(rest, _CV_FACTOR):
        named.add(slip.position)
        yield _finding(slip, rows, "cv", "cv-outlier", {})
    for i, row in enumerate(rows):
        if i not in named and row.cv < smallest:
            size = math.log(smallest) - math.log(row.cv)
            yield _cv_finding(row, "cv-outlier", "is too small to believe", number(row.cv), size)


def _standard_errors(rows: Sequence[IndexRow]) -> Iterator[Finding]:
    """Where an index is near 1, its standard errors are told by rising in proportion to it."""
    if len(rows) < _LEAST_FOR_TREND or any(row.cv > LARGEST_CV for row in rows):
        return
    index, cv = np.log(_column(rows, "index")), np.log(_column(rows, "cv"))
    if np.std(index) > 0.1 and np.std(cv - index) < 0.4 * np.std(cv) and not outliers(np.exp(cv)):
        for row in rows:
            values = f"{number(row.cv)}, for an index of {number(row.index)}"
            yield _cv_finding(row, "cv", "rises and falls with the index", values, 0.0)


def _cv_finding(row: Any, kind: str, fault: str, values: str, size: float) -> Finding:
    return Finding(
        kind=kind,
        subject=row.series,
        year=row.year,
        where=place_of(row),
        problem=f"the {row.year} CV of '{row.series}' {fault}",
        values=values,
        size=size,
    )


def _sample_sizes(rows: Sequence[Any]) -> Iterator[Finding]:
    """Small samples are common and weigh little. One that outweighs all others can move the fit."""
    sizes = _column(rows, "sample_size")
    for slip in series_slips(sizes, _SAMPLE_FACTOR):
        outweighs = slip.value > 3 * sorted(sizes)[-min(3, len(sizes))]
        if outweighs or _distance(slip) > math.log(_GROSS_FACTOR):
            yield _finding(slip, rows, "sample_size", "sample-size", {})


def _increments(model: Model) -> Iterator[Finding]:
    for sex in model.population.sexes:
        rows = sorted((r for r in model.data.increments if r.sex == sex), key=lambda r: r.size)
        typical = float(np.median([row.increment for row in rows])) if rows else math.nan
        for row in rows:
            ratio = row.increment / typical
            if row.increment > row.size or not 1 / _GROSS_FACTOR < ratio < _INCREMENT_FACTOR:
                yield Finding(
                    kind="increment",
                    subject=sex,
                    where=place_of(row),
                    problem=f"a molt increment of a {sex} is far from the others",
                    values=f"{number(row.increment)} at a size of {number(row.size)}, where the "
                    f"median is {rounded(typical)}",
                    size=abs(math.log(ratio)),
                )
