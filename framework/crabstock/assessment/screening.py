"""Missing-value codes and slips in tables of estimates and of indicators."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crabstock.assessment.data_checks.findings import Finding, file_and_line, number, rounded
from crabstock.tables.slips import LEAST_FACTOR, Slip, Values, cv_slips, missing_codes, series_slips
from crabstock.validation import limits

_LEAST_FALL = 50.0  # a catch, an effort or an F can truly collapse for a year


class Column(NamedTuple):
    """A series in order of time. `places` give each value's file and line; NaN is missing."""

    name: str
    years: Sequence[int | None]
    values: Values
    places: Sequence[str]


def is_code(value: float | None, codes: Sequence[float]) -> bool:
    """Say whether a value is one of the codes for missing, to the digits of single precision."""
    return value is not None and any(math.isclose(value, code, rel_tol=1e-7) for code in codes)


def code_remedy(code: float) -> str:
    """Tell the user how to declare a code for missing values."""
    return f"name it with --missing {number(code)}, or in a definition missing = {number(code)}"


def series_findings(
    column: Column, rise: float = LEAST_FACTOR, fall: float = _LEAST_FALL
) -> list[Finding]:
    """Find a series' missing-value codes and outliers.

    Parameters
    ----------
    column
        The series.
    rise, fall
        The least factors above and below its neighbours at which a positive value is an outlier.

    Returns
    -------
    list of Finding
    """
    if len(column.values) > limits.SERIES_YEARS.most:  # too long to compare each pair of values
        return [finding_of(column, slip) for slip in missing_codes(column.values)]
    slips = series_slips(column.values, rise)
    low = [slip for slip in slips if slip.kind == "outlier" and 0 < slip.value < slip.typical]
    real = [slip for slip in low if slip.value * fall > slip.typical]
    # A model that starts with no crab builds up over its first years.
    if [slip.position for slip in low[:2]] == [0, 1] and low[1].value > 3 * low[0].value:
        real += low[:2]
    return [finding_of(column, slip) for slip in slips if slip not in real]


def cv_findings(column: Column, means: Values | None) -> list[Finding]:
    """Find CVs that look like missing-value codes, percentages or standard errors.

    Parameters
    ----------
    column
        The CVs.
    means
        What they are the CVs of, if the table has it.

    Returns
    -------
    list of Finding
    """
    codes, rest = missing_codes(column.values), np.array(column.values, dtype=float)
    rest[[code.position for code in codes]] = np.nan
    return [finding_of(column, slip) for slip in (*codes, *cv_slips(rest, means))]


def finding_of(column: Column, slip: Slip) -> Finding:
    """Put a slip in a column into words, with its file and line."""
    year, cause = column.years[slip.position], slip.cause
    fault = "too large for a CV" if slip.kind == "cv" else "far outside its series"
    usual = "" if math.isnan(slip.typical) else f", where about {rounded(slip.typical)} is usual"
    if slip.kind == "missing-code":
        cause += f" It is used as a number unless you {code_remedy(slip.value)}."
    is_ratio = slip.value > 0 and slip.typical > 0
    return Finding(
        kind=slip.kind,
        subject=column.name,
        year=year,
        where=file_and_line(column.places[slip.position]),
        problem=column.name + f" in {year}" * (year is not None) + f" is {fault}",
        values=number(slip.value) + usual,
        cause=cause,
        size=abs(math.log(slip.value) - math.log(slip.typical)) if is_ratio else 0.0,
    )
