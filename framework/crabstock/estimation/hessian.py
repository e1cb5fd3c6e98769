"""The Hessian, from finite differences of the exact gradient, and the covariance that it gives."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from crabstock.estimation.compiled import Gradient
from crabstock.numerics.arrays import Array
from crabstock.runtime.cores import cores

# Eigenvalues of the Hessian scaled to a unit diagonal: what counts as 0, from above and below.
_SINGULAR, _ROUNDING = 1e-8, 1e-6
_WIDEST = 100.0  # the range of a parameter without bounds
_CENTRAL_STEP, _FORWARD_STEP = 1e-5, 1e-7  # of the finite differences, in units of Box.scale
_NEAR_BOUND = 1e-5  # in units of Box.scale
_MOST_THREADS = 4
_INVOLVED = 0.01  # the least weight in a flat direction, relative to the greatest, that is named


class Box(NamedTuple):
    """The bounds of the estimated parameters, on the scale on which they are estimated."""

    lower: Array
    upper: Array

    def clip(self, theta: Array) -> Array:
        """Project `theta` into the bounds."""
        return np.clip(theta, self.lower, self.upper)

    def holds(self, theta: Array, gradient: Array) -> Array:
        """Mark the active constraints: the parameters that a bound keeps from going further."""
        return ((theta <= self.lower) & (gradient > 0)) | ((theta >= self.upper) & (gradient < 0))

    def presses(self, theta: Array, gradient: Array) -> Array:
        """Mark the parameters on a bound. One that only comes near counts if pressed against it."""
        near = _NEAR_BOUND * self.scale(theta)
        pressed = Box(self.lower + near, self.upper - near).holds(theta, gradient)
        return pressed | (theta <= self.lower) | (theta >= self.upper)

    def scale(self, theta: Array) -> Array:
        """Give a large change in each parameter: 1, or its size if it is a positive quantity."""
        positive = (self.lower >= 0) & (theta > 0)
        scale = np.where(positive, np.maximum(theta, 1e-4 * np.minimum(self.upper, 1)), 1.0)
        return np.minimum(scale, self.upper - self.lower)

    def steps(self, theta: Array, relative: float) -> Array:
        """Give finite-difference steps of `relative` times the scale, signed to stay in bounds."""
        steps = relative * self.scale(theta)
        return np.where(theta + steps > self.upper, -steps, steps)


def hessian(function: Gradient, theta: Array, box: Box, chosen: Array, central: bool) -> Array:
    """Measure the Hessian over the `chosen` parameters, by `central` or forward differences.

    Forward differences take half the time.
    """
    matrix = hessian_rows(function, theta, box, chosen, central)[:, chosen]
    return (matrix + matrix.T) / 2


def hessian_rows(function: Gradient, theta: Array, box: Box, chosen: Array, central: bool) -> Array:
    """Difference the gradient along each `chosen` parameter, to give (chosen, parameter)."""
    steps = box.steps(theta, _CENTRAL_STEP if central else _FORWARD_STEP)
    here = function(theta)[1]

    def row(i: int) -> Array:
        ahead, behind = theta.copy(), theta.copy()
        ahead[i] += steps[i]
        if central and box.lower[i] <= theta[i] - steps[i] <= box.upper[i]:
            behind[i] -= steps[i]
            return (function(ahead)[1] - function(behind)[1]) / (2 * steps[i])
        return (function(ahead)[1] - here) / steps[i]

    return np.array(in_threads(row, np.flatnonzero(chosen))).reshape(-1, len(theta))


def in_threads(function: Callable[[Any], Array], items: Sequence[Any] | Array) -> list[Array]:
    """Apply a function that calls the gradient to each of `items`, on the process's cores."""
    workers = min(cores(), _MOST_THREADS)
    if workers == 1:
        return [*map(function, items)]
    shares = np.array_split(np.arange(len(items)), workers)
    with ThreadPoolExecutor(workers) as pool:
        parts = pool.map(lambda share: [function(items[i]) for i in share], shares)
        return [result for part in parts for result in part]


class Inverse(NamedTuple):
    """There is no covariance where the Hessian curves down."""

    covariance: Array | None
    undetermined: Array
    """The parameters along which the Hessian is singular or curves down."""


def uniform_precision(ranges: Array, widest: float = _WIDEST) -> Array:
    """Give 1 / variance of a uniform distribution over each range, taken as `widest` at most."""
    return 12 / np.minimum(ranges, widest) ** 2


def invert_free(matrix: Array, box: Box, free: Array) -> Inverse:
    """Invert the Hessian over the `free` parameters. The others are given no variance."""
    inverse = invert(matrix[np.ix_(free, free)], (box.upper - box.lower)[free])
    covariance, undetermined = np.zeros(matrix.shape), np.zeros(len(free), dtype=bool)
    undetermined[free] = inverse.undetermined
    if inverse.covariance is None:
        return Inverse(None, undetermined)
    covariance[np.ix_(free, free)] = inverse.covariance
    return Inverse(covariance, undetermined)


def invert(matrix: Array, ranges: Array) -> Inverse:
    """Invert the Hessian to a covariance, given the distance between each parameter's bounds.

    Along a flat direction only the bounds limit a parameter, so it is given the variance of a
    uniform spread between them. Whatever depends on it then shows a large standard error, and
    whatever does not is unharmed.
    """
    if not np.isfinite(matrix).all():
        return Inverse(None, ~np.isfinite(matrix).all(axis=0))
    bounded = uniform_precision(ranges)
    undetermined = np.abs(matrix).max(axis=0, initial=0) < 1e-6 * bounded
    pull = bounded * undetermined
    while True:
        held = matrix + np.diag(pull)
        scale = np.sqrt(np.abs(np.diag(held)) + 1e-300)
        eigenvalues, vectors = np.linalg.eigh(held / np.outer(scale, scale))
        if not (eigenvalues < _SINGULAR).any():
            return Inverse(
                (vectors / eigenvalues) @ vectors.T / np.outer(scale, scale), undetermined
            )
        share = (vectors[:, eigenvalues < _SINGULAR] ** 2).sum(axis=1)
        involved = share > _INVOLVED * share.max()
        if eigenvalues[0] < -_ROUNDING or not (involved & ~undetermined).any():
            return Inverse(None, undetermined | involved)
        # Parameters that slide together share the pull, so that each keeps its whole range.
        pull = np.where(involved & ~undetermined, bounded * share, pull)
        undetermined = undetermined | involved
