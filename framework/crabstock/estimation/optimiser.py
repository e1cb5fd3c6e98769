"""Minimising within bounds.

BFGS steps start from a measured Hessian, which is measured again when they stop paying. SciPy's
bounded methods cannot start from a Hessian, and on these models, whose curvatures span ten orders
of magnitude, they need many times more gradients.
"""

from typing import NamedTuple

import numpy as np

from crabstock.estimation.compiled import Gradient
from crabstock.estimation.hessian import Box, hessian_rows
from crabstock.numerics.arrays import Array

_RESTARTS = 40


class Point(NamedTuple):
    theta: Array
    value: float
    gradient: Array

    @property
    def is_finite(self) -> bool:
        return bool(np.isfinite(self.value) and np.isfinite(self.gradient).all())

    def steepest(self, box: Box, active: Array) -> float:
        """The largest gradient among the active parameters that no bound holds."""
        free = active & ~box.holds(self.theta, self.gradient)
        return float(np.abs(self.gradient[free]).max(initial=0))


class Descent(NamedTuple):
    point: Point
    active: Array
    inverse: Array | None
    """What BFGS made of the inverse Hessian, over the active parameters."""


def evaluate(function: Gradient, theta: Array) -> Point:
    return Point(theta, *function(theta))


def minimise(
    function: Gradient,
    theta: Array,
    box: Box,
    active: Array,
    enough: float,
    earlier: Descent | None = None,
) -> Descent:
    """Move the `active` parameters until less than `enough` seems left to gain.

    The curvature that an `earlier` descent learned, over fewer parameters, is not measured again.
    """
    point, inverse = evaluate(function, theta), None
    for _ in range(_RESTARTS if point.is_finite else 0):
        before = point.value
        inverse = _inverse_hessian(function, point, box, active, earlier)
        point, inverse, settled = _descend(function, point, box, active, inverse, enough)
        if settled or (before - point.value <= enough and not earlier):
            break
        earlier = None
    return Descent(point, active, inverse)


def polish(function: Gradient, point: Point, box: Box, active: Array, matrix: Array) -> Point:
    """Newton steps with the Hessian `matrix`, for as long as they shrink the gradient.

    So near the optimum the objective no longer changes in its last digit, but the gradient does.
    """
    inverse = _positive_inverse(matrix, box.scale(point.theta)[active], 1e-9)
    for _ in range(10):
        step = _direction(point, box, active, inverse)
        trial = evaluate(function, box.clip(point.theta + step))
        no_worse = trial.is_finite and trial.value <= point.value + 1e-8
        if not no_worse or trial.steepest(box, active) >= point.steepest(box, active):
            break
        point = trial
    return point


def _inverse_hessian(
    function: Gradient, point: Point, box: Box, active: Array, earlier: Descent | None
) -> Array:
    matrix, new = np.zeros((len(active), len(active))), active
    if earlier and earlier.inverse is not None:
        matrix[np.ix_(earlier.active, earlier.active)] = np.linalg.inv(earlier.inverse)
        new = active & ~earlier.active
    rows = hessian_rows(function, point.theta, box, new, central=False)
    matrix[:, new] = np.nan_to_num(rows, posinf=0, neginf=0).T
    matrix[np.ix_(new, ~new)] = matrix[np.ix_(~new, new)].T
    matrix = (matrix + matrix.T)[np.ix_(active, active)] / 2
    scale = box.scale(point.theta)[active]
    free = ~box.holds(point.theta, point.gradient)[active]
    # Damping each parameter by its own gradient keeps its step within its scale, and fades away
    # near the optimum.
    return _positive_inverse(matrix, scale, np.abs(point.gradient[active]) * scale * free + 1e-6)


def _positive_inverse(matrix: Array, scale: Array, damping: Array) -> Array:
    """The inverse of `matrix`, with any downward curvature turned upward."""
    root = np.sqrt(np.abs(np.diag(matrix)) + damping / scale**2)
    eigenvalues, vectors = np.linalg.eigh(matrix / np.outer(root, root))
    positive = (vectors * np.abs(eigenvalues)) @ vectors.T + np.diag(
        damping / (scale * root) ** 2 + 1e-12
    )
    return np.linalg.inv(positive) / np.outer(root, root)


def _descend(
    function: Gradient, point: Point, box: Box, active: Array, inverse: Array, enough: float
) -> tuple[Point, Array, bool]:
    """BFGS steps, about as many as a new Hessian would cost. Says whether they settled."""
    from scipy.linalg.blas import dger

    inverse, quiet = np.asfortranarray(inverse), 0
    for _ in range(max(int(active.sum()) // 2, 30)):
        step = _direction(point, box, active, inverse)
        trial = _line_search(function, point, box, step)
        if trial is None:
            return point, inverse, False
        s, y = (trial.theta - point.theta)[active], (trial.gradient - point.gradient)[active]
        quiet = quiet + 1 if point.value - trial.value < enough / 10 else 0
        point, curvature = trial, s @ y
        if quiet == 3:
            return point, inverse, True
        if curvature > 0:
            along = inverse @ y
            half = (s * (1 + y @ along / curvature) / 2 - along) / curvature
            inverse = dger(
                1.0, s, half, a=dger(1.0, half, s, a=inverse, overwrite_a=True), overwrite_a=True
            )
    return point, inverse, False


def _direction(point: Point, box: Box, active: Array, inverse: Array) -> Array:
    """The Newton step, with any parameter that it would take past a bound stopped there."""
    theta, gradient = point.theta[active], point.gradient[active]
    below, above = box.lower[active] - theta, box.upper[active] - theta
    stopped = box.holds(point.theta, point.gradient)[active]
    free_step = -inverse @ np.where(stopped, 0, gradient)
    target, step, best = np.zeros(len(theta)), free_step, None
    for _ in range(8):
        if stopped.any():
            columns = inverse[:, stopped]
            step = free_step + columns @ np.linalg.solve(
                columns[stopped], (target - free_step)[stopped]
            )
            step[stopped] = target[stopped]
        if best is not None and gradient @ step >= 0:
            break
        best = step
        beyond = ~stopped & ((step < below) | (step > above))
        if not beyond.any():
            break
        # Those that meet their bounds first are stopped first; the rest may then stay inside.
        edge = np.clip(step, below, above)
        reach = np.where(beyond, edge / np.where(beyond, step, 1), np.inf)
        first = reach <= 2 * reach.min()
        target[first], stopped = edge[first], stopped | first
    whole = np.zeros(len(point.theta))
    whole[active] = best
    return whole


def _line_search(function: Gradient, point: Point, box: Box, step: Array) -> Point | None:
    """Back off until the objective falls by enough; None if it never does."""
    length = min(1.0, 2 / max(np.abs(step / box.scale(point.theta)).max(), 1e-300))
    slope = point.gradient @ step
    for _ in range(20 if slope < 0 else 0):
        theta = box.clip(point.theta + length * step)
        # A step that ends on a bound must end exactly on it, whatever the rounding.
        for bound in box:
            theta = np.where(np.abs(theta - bound) < 1e-12 * np.abs(step), bound, theta)
        trial = evaluate(function, theta)
        rise = trial.value - point.value if trial.is_finite else np.inf
        if rise < 1e-4 * min(point.gradient @ (theta - point.theta), 0):
            return trial
        if -slope * length < 1e-15 * abs(point.value):
            break
        length *= float(np.clip(-slope * length / (2 * (rise - slope * length)), 0.1, 0.5))
    return None
