"""Telling whether two converged refits ended at one optimum or at two."""

import numpy as np

from crabstock.estimation.compiled import Gradient
from crabstock.estimation.hessian import Box
from crabstock.estimation.optimiser import FINAL_GAIN, minimise
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.numerics.arrays import Array
from crabstock.runtime.cores import one_blas_thread

_SAME_POINT = 1e-3  # in units of Box.scale
_LEVEL = 1e-3  # only ends whose objectives are this close can lie in one curved, flat valley
_ON_THE_WAY = (0.5, 0.2, 0.8)
_HALVINGS = 10


class Optima:
    """The distinct optima among some ends, numbered from 0 in the order in which they came.

    Two ends are at one optimum if their objectives agree and no ridge lies between them. So ends
    that differ only along a direction that the data do not determine are one, and ends with equal
    objectives on either side of a ridge are two. `function` is called only if estimates differ.
    """

    def __init__(self, function: Gradient, box: Box) -> None:
        self._function, self._box = function, box
        self._firsts: list[tuple[Array, float]] = []

    def place(self, theta: Array, objective: float) -> int:
        """Give the number of the optimum at which a converged end lies, which may be a new one."""
        for number, first in enumerate(self._firsts):
            if self.are_one(first, (theta, objective)):
                return number
        self._firsts.append((theta, objective))
        return len(self._firsts) - 1

    def are_one(self, first: tuple[Array, float], second: tuple[Array, float]) -> bool:
        """Say whether two ends, each its estimates and its objective, are at one optimum."""
        (a, level), (b, other_level) = first, second
        if abs(level - other_level) > SAME_OPTIMUM:
            return False
        if self._distances(a, b).max() < _SAME_POINT:
            return True
        is_level, level = abs(level - other_level) < _LEVEL, max(level, other_level)
        with one_blas_thread(), np.errstate(all="ignore"):
            # A straight line leaves a valley that curves. Find the valley's floor half way, with
            # the parameter that differs most held there, and go on with the worse half.
            for _ in range(_HALVINGS):
                if self._highest(a, b) <= level + SAME_OPTIMUM:
                    return True
                if not is_level:
                    break
                free = np.arange(len(a)) != self._distances(a, b).argmax()
                floor = minimise(self._function, (a + b) / 2, self._box, free, FINAL_GAIN).point
                if not abs(floor.value - level) <= SAME_OPTIMUM:
                    break
                a, b = max((a, floor.theta), (floor.theta, b), key=lambda h: self._highest(*h))
        return False

    def _distances(self, a: Array, b: Array) -> Array:
        return np.abs(a - b) / np.maximum(self._box.scale(a), self._box.scale(b))

    def _highest(self, a: Array, b: Array) -> float:
        """Find about how high the objective rises on the straight line between two points."""
        values = [self._function(a + share * (b - a))[0] for share in _ON_THE_WAY]
        return float(np.nan_to_num(values, nan=np.inf).max())
