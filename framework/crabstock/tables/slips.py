"""Values of one series that look like slips: outliers, missing-value codes and misread CVs.

Each check takes a series in order of time, in which NaN is a missing value.
"""

import math
import re
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Values = Sequence[float] | NDArray[np.float64]

LEAST_FACTOR = 8.0
"""No positive value is an outlier unless it differs from its neighbours by this factor."""
LARGEST_CV = 3.0
"""A larger CV says that the value is all but unknown, which is seldom meant."""
_NEIGHBOURS = 4
_OUTLIER_SDS = 5.0
_SURE_FACTOR = 200.0
_SD_PER_MAD = 1.4826
_SIGNED_RANGES = 4.0
_LEAST_SIGNED = 8
_UNITS = "Is it in other units, or has its decimal point been lost or moved?"
_CODE = re.compile(r"-9|-?9\.99+|-?99+(\.9+)?|-?999+\.?8|-(888+|777+)|-?(1|9\.9\d*)e\+[23]\d")


class Slip(NamedTuple):
    """A value that looks wrong.

    `position` counts from 0 in the series as it was given. `typical` is what the other values
    suggest, or NaN. `cause` is a question that names the likely slip.
    """

    position: int
    kind: Literal["outlier", "missing-code", "cv"]
    value: float
    typical: float
    cause: str


def series_slips(values: Values, least_factor: float = LEAST_FACTOR) -> list[Slip]:
    """Find the missing-value codes of a series, and then the outliers among its other values.

    Parameters
    ----------
    values
        The series, in order of time.
    least_factor
        As for `outliers`.

    Returns
    -------
    list of Slip
    """
    codes, rest = missing_codes(values), np.array(values, dtype=float)
    rest[[code.position for code in codes]] = np.nan
    return [*codes, *outliers(rest, least_factor)]


def missing_codes(values: Values) -> list[Slip]:
    """Values such as 99.99 and -999, where they lie well outside the rest of the series.

    Parameters
    ----------
    values
        The series.

    Returns
    -------
    list of Slip
    """
    series = np.array(values, dtype=float)
    is_code = np.array([bool(_CODE.fullmatch(f"{value:.10g}")) for value in series], dtype=bool)
    rest = series[~is_code & np.isfinite(series)]
    if not (len(rest) and is_code.any()):
        return []
    low, high, typical = rest.min(), rest.max(), float(np.median(rest))
    margin = high - low if len(rest) >= _LEAST_SIGNED else max(high - low, abs(low), abs(high))
    outside = (series > high + margin) | (series < low - margin)
    if low > 0:
        outside |= (series < 0) | (series < low / LEAST_FACTOR)
    return [
        Slip(int(i), "missing-code", float(series[i]), typical, "Is it a code for a missing value?")
        for i in np.flatnonzero(is_code & outside)
    ]


def outliers(values: Values, least_factor: float = LEAST_FACTOR) -> list[Slip]:
    """Values far outside their own series.

    A series with no negative value is judged on the log scale, without its zeros. A value is
    compared with the median of its four nearest neighbours. It is an outlier if it differs from
    that by `least_factor`, and by 5 robust SDs of such differences or a factor of 200, and if
    neither of the values beside it is like it. In a series with negative values, an outlier lies
    beyond the central 80% of the values by 4 times their range.

    Parameters
    ----------
    values
        The series, in order of time.
    least_factor
        The least ratio to its neighbours at which a positive value can be an outlier.

    Returns
    -------
    list of Slip
        In the order of the series.
    """
    series = np.array(values, dtype=float)
    series[~np.isfinite(series)] = np.nan
    if (series < 0).any():
        return _signed_outliers(series)
    known = np.flatnonzero(series > 0)
    count = len(known)
    if count < 3:
        return []
    logs, places = np.log(series[known]), np.arange(count)
    distance = np.abs(places[:, None] - places)
    nearest = np.argsort(distance, axis=1, kind="stable")[:, 1 : _NEIGHBOURS + 1]
    typical = np.median(logs[nearest], axis=1)
    gaps = np.abs(logs - typical)
    # In a short series one slip moves every median, so only a gross one can be told.
    spread = _SD_PER_MAD * float(np.median(gaps)) if count > _NEIGHBOURS else math.inf
    limit = max(math.log(least_factor), min(_OUTLIER_SDS * spread, math.log(_SURE_FACTOR)))
    steps = np.abs(np.diff(logs))
    apart = np.minimum(np.r_[np.inf, steps], np.r_[steps, np.inf]) > limit / 2
    # Two slips side by side are like each other, but unlike all the rest.
    if count > 2 * _NEIGHBOURS:
        ordered = np.sort(logs)
        apart |= (logs > ordered[-3] + limit) | (logs < ordered[2] - limit)
    slips = []
    for i in np.flatnonzero((gaps > limit) & apart):
        value, usual = float(series[known[i]]), math.exp(typical[i])
        slips.append(Slip(int(known[i]), "outlier", value, usual, likely_slip(value, usual)))
    return slips


def cv_slips(cvs: Values, values: Values | None = None, largest: float = LARGEST_CV) -> list[Slip]:
    """CVs that look like percentages or standard errors.

    Those are CVs above `largest`, and CVs of 1 or more that are 20 times the median of the series.

    Parameters
    ----------
    cvs
        The coefficients of variation, which should be fractions.
    values
        What they are the CVs of, if known.
    largest
        The largest CV that is believed.

    Returns
    -------
    list of Slip
    """
    series = np.array(cvs, dtype=float)
    means = np.full(len(series), np.nan) if values is None else np.array(values, dtype=float)
    sound = series[(series > 0) & (series <= largest)]
    typical = float(np.median(sound)) if len(sound) else math.nan
    slips = []
    for i in np.flatnonzero((series > largest) | ((series >= 1) & (series >= 20 * typical))):
        cv, mean = float(series[i]), abs(float(means[i]))
        cause = f"Is it a percentage (a CV of {cv / 100:.3g}) or a standard error"
        cause += f" (a CV of {cv / mean:.3g})?" if mean > cv / LARGEST_CV else "?"
        slips.append(Slip(int(i), "cv", cv, typical, cause))
    return slips


def likely_slip(value: float, typical: float) -> str:
    """Choose the question to ask of a positive value that is far from what was expected.

    Parameters
    ----------
    value, typical
        What was given, and what was expected.

    Returns
    -------
    str
    """
    if min(value, typical) > 0 and abs(math.log10(value) - math.log10(typical)) > 2.5:
        return _UNITS
    return "Has a digit or its decimal point slipped?"


def _signed_outliers(series: NDArray[np.float64]) -> list[Slip]:
    known = np.sort(series[~np.isnan(series)])
    if len(known) < _LEAST_SIGNED:
        return []
    trimmed = max(1, len(known) // 10)
    low, high, typical = known[trimmed], known[-1 - trimmed], float(np.median(known))
    margin = _SIGNED_RANGES * (high - low)
    far = (margin > 0) & ((series > high + margin) | (series < low - margin))
    return [Slip(int(i), "outlier", float(series[i]), typical, _UNITS) for i in np.flatnonzero(far)]
