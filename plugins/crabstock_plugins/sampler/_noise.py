"""Autocorrelated noise."""

import numpy as np

from crabstock.api import Array
from crabstock.api.projection import Runs


def residuals(
    runs: Runs, count: int, rho: Array, before: Array | None = None, first: float | None = None
) -> Array:
    """AR(1) series with a stationary variance of 1: (run, count).

    Each goes on from the residual `before` it, or has the stated `first`, or starts at random.
    """
    series, fresh = runs.normal("recruitment", count).copy(), np.sqrt(1 - rho**2)
    if first is not None:
        series[:, 0] = first
    elif before is not None:
        series[:, 0] = rho * before + fresh * series[:, 0]
    for i in range(1, count):
        series[:, i] = rho * series[:, i - 1] + fresh * series[:, i]
    return series
