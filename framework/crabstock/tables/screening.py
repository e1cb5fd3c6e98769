"""Screening a table's yearly series: its missing-value codes, and warnings about its slips."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crabstock.tables.slips import LEAST_FACTOR, Slip, Values, cv_slips, missing_codes, series_slips

_MOST_NAMED = 3


class Column(NamedTuple):
    """A series in order of time. `places` give each value's file and line; NaN is missing."""

    name: str
    years: Sequence[int]
    values: Values
    places: Sequence[str]


def is_code(value: float | None, codes: Sequence[float]) -> bool:
    """Whether a value is one of the codes for missing, to the digits of single precision."""
    return value is not None and any(math.isclose(value, code, rel_tol=1e-7) for code in codes)


def code_remedy(code: float) -> str:
    """How to name a code for missing."""
    return f"name it with --missing {code:.10g}, or in a definition missing = {code:.10g}"


def value_warnings(column: Column, least_factor: float = LEAST_FACTOR) -> list[str]:
    """A warning for a series' missing-value codes, and one for its outliers.

    Parameters
    ----------
    column
        The series.
    least_factor
        The least ratio to its neighbours at which a positive value can be an outlier.

    Returns
    -------
    list of str
    """
    return _warnings(column, series_slips(column.values, least_factor))


def cv_warnings(column: Column, means: Values | None) -> list[str]:
    """Warnings for CVs that look like missing-value codes, percentages or standard errors.

    Parameters
    ----------
    column
        The CVs.
    means
        What they are the CVs of, if the table has it.

    Returns
    -------
    list of str
    """
    codes, rest = missing_codes(column.values), np.array(column.values, dtype=float)
    rest[[code.position for code in codes]] = np.nan
    return _warnings(column, [*codes, *cv_slips(rest, means)])


def _warnings(column: Column, slips: list[Slip]) -> list[str]:
    kinds = dict.fromkeys(slip.kind for slip in slips)
    return [_warning(column, [slip for slip in slips if slip.kind == kind]) for kind in kinds]


def _warning(column: Column, slips: list[Slip]) -> str:
    first, *others = slips
    place, year = column.places[first.position], column.years[first.position]
    text = f"{place}: " * bool(place) + f"{column.name} is {first.value:.10g} in {year}"
    if not math.isnan(first.typical):
        text += f", where about {first.typical:.3g} is usual"
    text += f". {first.cause}"
    if first.kind == "missing-code":
        text += f" It is used as a number unless you {code_remedy(first.value)}."
    named = [
        f"{slip.value:.10g} in {column.years[slip.position]}"
        + (f" ({line})" if (line := column.places[slip.position].rpartition(", ")[2]) else "")
        for slip in others[:_MOST_NAMED]
    ]
    more = f", and {len(others) - _MOST_NAMED} more" if len(others) > _MOST_NAMED else ""
    return text + (f" Likewise {', '.join(named)}{more}." if others else "")
