"""Random starting values, for the jitter and the search."""

import numpy as np

from crabstock.estimation.compiled import Gradient
from crabstock.estimation.hessian import Box
from crabstock.estimation.optimiser import evaluate
from crabstock.numerics.arrays import Array

WIDEST = 10
"""The widest range that is used, in large changes of the parameter."""
_DRAWS = 20


def draw_start(theta: Array, box: Box, sd: float, rng: np.random.Generator) -> Array:
    """Draw from a normal around `theta` that is truncated at the bounds, by its inverse CDF."""
    from scipy.special import ndtr, ndtri

    with np.errstate(over="ignore"):
        spread = sd * jitter_ranges(theta, box)
        low, high = (ndtr((edge - theta) / spread) for edge in box)
    return box.clip(theta + spread * ndtri(rng.uniform(low, high).clip(1e-12, 1 - 1e-12)))


def finite_start(
    function: Gradient, theta: Array, box: Box, sd: float, rng: np.random.Generator
) -> Array:
    """Draw a start, and again while the objective is not finite there.

    A draw can leave some observed crab with no chance of existing.
    """
    for _ in range(_DRAWS):
        start = draw_start(theta, box, sd, rng)
        if evaluate(function, start).is_finite:
            break
    return start


def jitter_ranges(theta: Array, box: Box) -> Array:
    """Give the range of each parameter, of which the standard deviation of a draw is a share."""
    return np.minimum(box.upper - box.lower, WIDEST * box.scale(theta))
