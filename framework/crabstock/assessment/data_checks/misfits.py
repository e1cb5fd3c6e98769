"""Catches and indices that the fitted model cannot explain."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from crabstock.assessment.data_checks.findings import Finding, number, rounded
from crabstock.assessment.data_checks.values import place_of
from crabstock.numerics.arrays import Array

_LEAST_RESIDUAL = 4.5
_LEAST_RATIO = 1.5
_SERIES_RESIDUAL = 3.0
_SD_PER_MAD = 1.4826
_LEAST_FOR_SPREAD = 5


def misfit_findings(
    rows: Sequence[Any], column: str, fit: Mapping[str, Array], is_optimum: bool
) -> Iterator[Finding]:
    """Find rows that are far from their predictions, even for a series that is fitted loosely.

    Parameters
    ----------
    rows
        Catch or index rows that have weight in the objective.
    column
        `catch` or `index`.
    fit
        Each row's `predicted` value and standardised `residual`.
    is_optimum
        Whether the parameters were fitted. If not, a whole series may well be missed.
    """
    by_series: dict[str, list[int]] = {}
    for i, row in enumerate(rows):
        if getattr(row, column) and fit["predicted"][i] > 0 and np.isfinite(fit["residual"][i]):
            by_series.setdefault(row.series, []).append(i)
    for series, positions in by_series.items():
        residuals, predicted = fit["residual"][positions], fit["predicted"][positions]
        log_ratios = np.log([getattr(rows[i], column) for i in positions]) - np.log(predicted)
        is_long = len(positions) >= _LEAST_FOR_SPREAD
        spread = _SD_PER_MAD * np.median(np.abs(residuals)) if is_long else 1.0
        is_apart = np.abs(log_ratios) > math.log(_LEAST_RATIO)
        far = is_apart & (np.abs(residuals) > _LEAST_RESIDUAL * max(spread, 1.0))
        most = is_apart & (np.abs(residuals) > _SERIES_RESIDUAL)
        is_missed = is_optimum and is_long and most.mean() > 0.5
        if not (is_long or is_optimum):
            continue
        for i in [int(np.argmax(abs(residuals)))] if is_missed else np.flatnonzero(far).tolist():
            row = rows[positions[i]]
            problem = f"the model cannot explain the {row.year} {column} of '{series}'"
            yield Finding(
                kind="series-misfit" if is_missed else "misfit",
                subject=series,
                year=None if is_missed else row.year,
                where=place_of(row),
                problem=problem + f", nor {most.sum() - 1} of its other rows" * bool(is_missed),
                values=f"observed {number(getattr(row, column))}, predicted "
                f"{rounded(predicted[i])}: a residual of {residuals[i]:.1f} SDs",
                size=float(abs(log_ratios[i])),
            )
