"""Autocorrelated recruitment deviations."""

import numpy as np

from crabstock.api import Array
from crabstock.api.projection import Runs


def deviations(
    runs: Runs, count: int, rho: Array, before: Array | None = None, first: float | None = None
) -> Array:
    """Draw AR(1) deviations with a stationary variance of 1: (run, count).

    Each series goes on from the deviation `before` it, has the stated `first`, or starts at random.
    """
    series, innovation_sd = runs.normal("recruitment", count).copy(), np.sqrt(1 - rho**2)
    if first is not None:
        series[:, 0] = first
    elif before is not None:
        series[:, 0] = rho * before + innovation_sd * series[:, 0]
    for i in range(1, count):
        series[:, i] = rho * series[:, i - 1] + innovation_sd * series[:, i]
    return series
