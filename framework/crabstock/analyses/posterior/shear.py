"""Straightens a curved ridge, by measuring parameters from its crest.

If the data hardly determine a fleet's selectivity, its mean F must follow a curve so that the catch
stays the same. The size at 50% selection then leads, and the other parameters follow it.
"""

import itertools
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from crabstock.estimation.compiled import Gradient
from crabstock.estimation.hessian import Box
from crabstock.estimation.optimiser import Descent, evaluate, minimise
from crabstock.numerics.arrays import Array, logistic, namespace

MOST_LEADERS = 4
_POINTS = 14  # of a crest, to each side of the mode
_HINGES = 2 * _POINTS - 1
_HIGHEST = 10.0  # the rise in the objective at which a crest is left
_MISS = 1.0  # the aim for how much higher than the crest a straight line from its last points is
_MOST_GRADIENTS = 400  # for each side, since a rough objective has no crest that is worth more
_ENOUGH = 1e-3  # the fall in the objective that is too small to go on for


class Shear(NamedTuple):
    """From w to z = w + the sum of `weights` x smooth hinges of the leaders' w.

    No leader follows, so the inverse subtracts the same sum, and the Jacobian's determinant is 1.
    Each hinge is a row of all five, and those that are not in use have weights of 0. Their `tilts`
    make them level at the mode, so that the Laplace approximation of z is also that of w.
    """

    leaders: Array
    knots: Array
    widths: Array
    tilts: Array
    weights: Array

    @classmethod
    def none(cls, size: int) -> "Shear":
        """Make that with z = w."""
        count = MOST_LEADERS * _HINGES
        knots, widths, tilts = np.zeros(count), np.ones(count), np.zeros(count)
        return cls(np.zeros(count, int), knots, widths, tilts, np.zeros((count, size)))

    def hinges(self, z: Array) -> Array:
        """Give each one's tilted softplus, from z or equally from w."""
        past = self._past_knots(z)
        return namespace(z).logaddexp(0.0, past) - self.tilts * past

    def z(self, w: Array) -> Array:
        """Add the crest's curve."""
        return w + self.hinges(w) @ self.weights

    def w(self, z: Array, gradient: Array) -> tuple[Array, Array]:
        """Take the curve away, and turn the gradient of z's log density into that of w's."""
        slopes = (logistic(self._past_knots(z)) - self.tilts) / self.widths
        by_hinge = gradient @ self.weights.T * slopes
        by_leader = by_hinge @ (self.leaders[:, None] == np.arange(z.shape[-1]))
        return z - self.hinges(z) @ self.weights, gradient + by_leader

    def inverse(self) -> "Shear":
        """Give the shear that undoes this one."""
        return self._replace(weights=-self.weights)

    def with_crest(
        self, place: int, leader: int, crest: Array, mode: Array, least: Array
    ) -> "Shear":
        """Add a leader, whose hinges pass through the rows of `crest`.

        A parameter follows only if its curve departs from a straight line by more than `least`.
        """
        along, shear = crest[:, leader], Shear(*(part.copy() for part in self))
        rows = place * _HINGES + np.arange(len(crest) - 2)
        shear.leaders[rows], shear.knots[rows] = leader, along[1:-1]
        shear.widths[rows] = (along[2:] - along[:-2]) / 4
        shear.tilts[rows] = logistic(shear._past_knots(mode))[rows]
        line = np.column_stack([np.ones(len(along)), along - along.mean()])
        curves = crest - line @ np.linalg.lstsq(line, crest)[0]
        weights = np.linalg.lstsq(np.hstack([shear.hinges(crest)[:, rows], line]), curves)[0]
        shear.weights[rows] = weights[:-2] * (np.ptp(curves, axis=0) > least)
        shear.weights[:, shear.leaders[shear.weights.any(axis=1)]] = 0
        return shear

    def walls(self, of_z: Box) -> Box:
        """Give the flat walls of w. Those of a follower are curved, so they cannot reflect."""
        follows = self.weights.any(axis=0)
        return Box(np.where(follows, -np.inf, of_z.lower), np.where(follows, np.inf, of_z.upper))

    def _past_knots(self, z: Array) -> Array:
        return (z[..., self.leaders] - self.knots) / self.widths


def trace_crest(
    of_z: Gradient, mode: Array, precision: Array, walls: Box, leader: int, free: Array
) -> Array:
    """Profile the objective along one parameter, and give the best z at each of its values.

    Only the `free` parameters move with it. The steps are shortest where the crest curves most.
    """
    free = free & (np.arange(len(mode)) != leader)
    inverse, tangent = np.linalg.inv(precision[np.ix_(free, free)]), np.eye(len(mode))[leader]
    tangent[free] = -inverse @ precision[free, leader]
    lowest, crest = of_z(mode)[0], [mode]

    def follow(step: float) -> None:
        z, slope, calls = mode, tangent, itertools.count()

        def rationed(point: Array) -> tuple[float, Array]:
            if next(calls) >= _MOST_GRADIENTS:
                raise TimeoutError
            return of_z(point)

        for _ in range(_POINTS):
            guess = walls.clip(z + step * slope)
            if abs(guess[leader] - z[leader]) < abs(step) / 4:
                return
            start = Descent(evaluate(rationed, guess), free, inverse)
            best, value, _ = minimise(rationed, guess, walls, free, _ENOUGH, start).point
            if not value < lowest + _HIGHEST:
                step /= 2
                continue
            z, slope = best, (best - z) / (best - z)[leader]
            step *= np.clip((_MISS / max(start.point.value - value, _ENOUGH)) ** 0.25, 0.5, 1.6)
            crest.append(z)

    for side in (-1, 1):
        with suppress(TimeoutError):
            follow(side * 0.5 / np.sqrt(tangent @ precision @ tangent))
    return np.array(sorted(crest, key=lambda z: z[leader]))
