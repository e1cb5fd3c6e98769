"""The time at which the probability of rebuilding reaches 0.5, and its Monte Carlo error."""

import math

import numpy as np

from crabstock.numerics.arrays import Array

_GROUPS, _RESAMPLES = 200, 400


def time_to_rebuild(p_rebuilt: Array) -> float:
    """Interpolate when the probability of rebuilding first reaches 0.5; infinite if never.

    `p_rebuilt[0]` is that of the model's last year, so the first projected year is 1.
    """
    reached = np.flatnonzero(p_rebuilt >= 0.5)
    if not len(reached) or reached[0] == 0:
        return 0.0 if len(reached) else math.inf
    year = reached[0]
    return float(year - (p_rebuilt[year] - 0.5) / (p_rebuilt[year] - p_rebuilt[year - 1]))


def monte_carlo_error(rebuilt: Array, runs_alike: int) -> float:
    """Give that time's standard error, from a block bootstrap of `rebuilt`, which is (run, year).

    Each `runs_alike` runs share a draw, and neighbouring draws of a chain are alike, so whole
    groups of neighbours are resampled. It is NaN if any resample never rebuilds.
    """
    draws = len(rebuilt) // runs_alike
    starts = np.unique(np.arange(_GROUPS) * draws // _GROUPS) * runs_alike
    if len(starts) < 2:
        return math.nan
    counts = np.add.reduceat(rebuilt, starts, dtype=float)
    sizes, even = np.diff([*starts, len(rebuilt)]), np.full(len(starts), 1 / len(starts))
    picks = np.random.default_rng(0).multinomial(len(starts), even, _RESAMPLES)
    times = [time_to_rebuild(curve) for curve in picks @ counts / (picks @ sizes)[:, None]]
    return float(np.std(times, ddof=1)) if np.isfinite(times).all() else math.nan
