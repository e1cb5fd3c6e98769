"""Minimising within bounds, by projected BFGS and then projected Newton steps.

`minimise_from` is the whole method: from a start to a converged optimum. Its stages are `minimise`
(BFGS with an Armijo line search) and `converge` (Newton steps, with restarts).

BFGS starts from a finite-difference Hessian, which is measured again when the steps stop paying.
SciPy's bounded methods cannot start from a Hessian, and on these models, whose curvatures span ten
orders of magnitude, they need many times more gradients.
"""

from typing import NamedTuple

import numpy as np

from crabstock.estimation.compiled import Gradient
from crabstock.estimation.hessian import Box, hessian, hessian_rows
from crabstock.numerics.arrays import Array

FINAL_GAIN = 1e-6
"""BFGS hands over to Newton steps when it expects to lower the objective by less than this."""
# The largest gradient at which Newton steps stop. A fit counts as converged at 1e-4.
_FIT_GRADIENT, _REFIT_GRADIENT = 5e-7, 1e-5
_SAME_HESSIAN = 1e-4  # a fall in the objective within which the Hessian counts as unchanged
_ATTEMPTS, _RESTARTS, _NEWTON_STEPS, _ACTIVE_SET_ROUNDS = 4, 40, 10, 8
_FEWEST_BFGS_STEPS, _STALLED_STEPS = 30, 3
_BFGS_STEPS = 0.5  # for each parameter; so many cost about as much as a new Hessian
_NEWTON_DAMPING, _BFGS_DAMPING, _OBJECTIVE_ROUNDING = 1e-9, 1e-6, 1e-8
_ARMIJO_C1 = 1e-4  # the share of the predicted decrease that a step must achieve
_BACKTRACKS, _SHRINKAGE = 20, (0.1, 0.5)
_LONGEST_STEP = 2  # in units of Box.scale


class Point(NamedTuple):
    """The estimated parameters, and the objective and its gradient there."""

    theta: Array
    value: float
    gradient: Array

    @property
    def is_finite(self) -> bool:
        """Whether the objective and all of its gradient are finite."""
        return bool(np.isfinite(self.value) and np.isfinite(self.gradient).all())

    def steepest(self, box: Box, active: Array) -> float:
        """Find the largest projected gradient: of the active parameters that no bound holds."""
        free = active & ~box.holds(self.theta, self.gradient)
        return float(np.abs(self.gradient[free]).max(initial=0))


class Descent(NamedTuple):
    """Where BFGS ended, and the curvature that it learned, for a warm start."""

    point: Point
    active: Array
    inverse: Array | None
    """What BFGS made of the inverse Hessian, over the active parameters."""


def evaluate(function: Gradient, theta: Array) -> Point:
    """Compute the objective and its gradient at `theta`."""
    return Point(theta, *function(theta))


def minimise_from(
    function: Gradient, start: Array, box: Box, active: Array, warm_start: Descent | None = None
) -> Point:
    """Find the local minimum that lies downhill of `start`.

    Parameters
    ----------
    function : callable
        From the parameters to the objective and its gradient.
    start : Array
        (parameter,), within the bounds, on the scale on which they are estimated.
    box : Box
        The bounds.
    active : Array
        (parameter,) of bool. The others are held at their starts.
    warm_start : Descent, optional
        An inverse Hessian from a nearby problem, which spares measuring one.

    Returns
    -------
    Point
        The best that was reached, or the start if the objective is not finite there. The caller
        judges convergence by its `steepest`.
    """
    return settle(function, minimise(function, start, box, active, FINAL_GAIN, warm_start), box)


def settle(function: Gradient, descent: Descent, box: Box) -> Point:
    """Go on from the end of BFGS to a refit's tolerance."""
    point, active, inverse = descent
    if inverse is None:
        return point
    # What BFGS learned of the curvature often spares measuring it.
    point = polish(function, point, box, active, _inverse(inverse))
    if point.steepest(box, active) < _REFIT_GRADIENT:
        return point
    return converge(function, point, box, active)[0]


def converge(
    function: Gradient,
    point: Point,
    box: Box,
    active: Array,
    *,
    is_final: bool = False,
    central: bool = False,
) -> tuple[Point, Array]:
    """Take Newton steps from near a minimum, and restart BFGS whenever they fall short.

    Gives the point and the last Hessian, by `central` or forward differences. If this `is_final`,
    the tolerance is tighter and the Hessian is that of the point, for its covariance.
    """
    tolerance = _FIT_GRADIENT if is_final else _REFIT_GRADIENT
    for attempt in range(_ATTEMPTS):
        if attempt:
            point = minimise(function, point.theta, box, active, FINAL_GAIN / 10**attempt).point
        before, matrix = point.value, hessian(function, point.theta, box, active, central)
        if np.isfinite(matrix).all():
            point = polish(function, point, box, active, matrix)
        elif is_final:
            break
        hessian_serves = not is_final or before - point.value < _SAME_HESSIAN
        if point.steepest(box, active) < tolerance and hessian_serves:
            break
    return point, matrix


def minimise(
    function: Gradient,
    theta: Array,
    box: Box,
    active: Array,
    enough: float,
    earlier: Descent | None = None,
    rounds: int | None = None,
) -> Descent:
    """Move the `active` parameters by BFGS, until less than `enough` seems left to gain.

    The curvature that an `earlier` descent learned, over fewer parameters, is not measured again.
    Each of the `rounds` after the first starts from a new Hessian.
    """
    point, inverse = evaluate(function, theta), None
    for _ in range((rounds or _RESTARTS) if point.is_finite else 0):
        before = point.value
        inverse = _inverse_hessian(function, point, box, active, earlier)
        point, inverse, settled = _bfgs(function, point, box, active, inverse, enough, _BFGS_STEPS)
        if settled or (before - point.value <= enough and not earlier):
            break
        earlier = None
    return Descent(point, active, inverse)


def descend(
    function: Gradient,
    point: Point,
    box: Box,
    active: Array,
    earlier: Descent,
    enough: float,
    steps: float,
) -> Descent:
    """Take up to `steps` BFGS steps for each parameter, from an `earlier` descent's curvature."""
    inverse = _inverse_hessian(function, point, box, active, earlier)
    point, inverse, _ = _bfgs(function, point, box, active, inverse, enough, steps)
    return Descent(point, active, inverse)


def polish(function: Gradient, point: Point, box: Box, active: Array, matrix: Array) -> Point:
    """Take projected Newton steps with the Hessian `matrix`, while they shrink the gradient.

    So near the optimum the objective no longer changes in its last digit, but the gradient does.
    """
    inverse = _positive_inverse(matrix, box.scale(point.theta)[active], _NEWTON_DAMPING)
    for _ in range(_NEWTON_STEPS):
        step = _projected_newton_step(point, box, active, inverse)
        trial = evaluate(function, box.clip(point.theta + step))
        no_worse = trial.is_finite and trial.value <= point.value + _OBJECTIVE_ROUNDING
        if not no_worse or trial.steepest(box, active) >= point.steepest(box, active):
            break
        point = trial
    return point


def polish_by_bfgs(
    function: Gradient, descent: Descent, box: Box, tolerance: float, noise: float
) -> Point:
    """Go on from a descent with whole BFGS steps, until the gradient is under `tolerance`.

    There is no line search, so this serves an objective with too much `noise` to guide one.
    """
    (point, active, inverse), best = descent, descent.point
    inverse = np.array(inverse, order="F")
    for _ in range(_FEWEST_BFGS_STEPS):
        if best.steepest(box, active) < tolerance:
            break
        step = _projected_newton_step(point, box, active, inverse)
        trial = evaluate(function, box.clip(point.theta + step))
        if not trial.is_finite:
            break
        inverse = _bfgs_update(inverse, point, trial, active)
        if trial.value <= descent.point.value + noise:
            point = trial
            best = min(best, point, key=lambda end: end.steepest(box, active))
    return best


def measured_curvature(function: Gradient, theta: Array, box: Box) -> Descent:
    """Measure a positive definite inverse Hessian over every parameter, for a warm start."""
    point, every = evaluate(function, theta), np.ones(len(theta), dtype=bool)
    return Descent(point, every, _inverse_hessian(function, point, box, every, None))


def curvature_from(matrix: Array, point: Point, box: Box) -> Descent:
    """Make a warm start of a Hessian over every parameter, which need not be positive definite."""
    matrix, scale = np.nan_to_num(matrix, posinf=0, neginf=0), box.scale(point.theta)
    inverse = _positive_inverse(matrix, scale, np.full(len(scale), _BFGS_DAMPING))
    return Descent(point, np.ones(len(scale), dtype=bool), inverse)


def _inverse_hessian(
    function: Gradient, point: Point, box: Box, active: Array, earlier: Descent | None
) -> Array:
    """Start BFGS from forward differences, for the parameters that `earlier` did not cover."""
    matrix, new = np.zeros((len(active), len(active))), active
    if earlier and earlier.inverse is not None:
        matrix[np.ix_(earlier.active, earlier.active)] = _inverse(earlier.inverse)
        new = active & ~earlier.active
    if new.any():
        rows = hessian_rows(function, point.theta, box, new, central=False)
        matrix[:, new] = np.nan_to_num(rows, posinf=0, neginf=0).T
        matrix[np.ix_(new, ~new)] = matrix[np.ix_(~new, new)].T
    matrix = (matrix + matrix.T)[active][:, active] / 2
    scale = box.scale(point.theta)[active]
    free = ~box.holds(point.theta, point.gradient)[active]
    # Levenberg-Marquardt damping. Damping each parameter by its gradient keeps its step within its
    # scale, and fades away near the optimum.
    damping = np.abs(point.gradient[active]) * scale * free + _BFGS_DAMPING
    return _positive_inverse(matrix, scale, damping)


def _positive_inverse(matrix: Array, scale: Array, damping: Array) -> Array:
    """Invert a damped Hessian, with each negative eigenvalue replaced by its absolute value."""
    root = np.sqrt(np.abs(np.diag(matrix)) + damping / scale**2)
    scaled, floor = matrix / np.outer(root, root), 1e-12 * np.eye(len(root))
    if _cholesky(scaled + floor) is None:
        eigenvalues, vectors = np.linalg.eigh(scaled)
        scaled = (vectors * np.abs(eigenvalues)) @ vectors.T
    damped = scaled + floor + np.diag(damping / (scale * root) ** 2)
    return _inverse(damped) / np.outer(root, root)


def _cholesky(matrix: Array) -> Array | None:
    """Give the upper factor, or None if the matrix is not positive definite."""
    from scipy.linalg.lapack import dpotrf

    factor, failed = dpotrf(matrix)
    return None if failed else factor


def _inverse(matrix: Array) -> Array:
    """Invert a symmetric matrix; if it is positive definite, in a third of the usual time."""
    from scipy.linalg.lapack import dpotri

    factor = _cholesky(matrix) if matrix.size else None
    if factor is None:
        return np.linalg.inv(matrix)
    upper = dpotri(factor)[0]
    return upper + np.triu(upper, 1).T


def _bfgs(
    function: Gradient,
    point: Point,
    box: Box,
    active: Array,
    inverse: Array,
    enough: float,
    steps: float,
) -> tuple[Point, Array, bool]:
    """Take up to `steps` BFGS steps for each parameter, and say whether they settled."""
    inverse, stalled = np.asfortranarray(inverse), 0
    for _ in range(int(steps * max(active.sum(), _FEWEST_BFGS_STEPS / _BFGS_STEPS))):
        step = _projected_newton_step(point, box, active, inverse)
        trial = _armijo_line_search(function, point, box, step)
        if trial is None:
            return point, inverse, False
        stalled = stalled + 1 if point.value - trial.value < enough / 10 else 0
        if stalled == _STALLED_STEPS:
            return trial, inverse, True
        point, inverse = trial, _bfgs_update(inverse, point, trial, active)
    return point, inverse, False


def _bfgs_update(inverse: Array, before: Point, after: Point, active: Array) -> Array:
    """Update the inverse Hessian in place, by two terms of rank one, if the step curved up."""
    from scipy.linalg.blas import dger

    s, y = (after.theta - before.theta)[active], (after.gradient - before.gradient)[active]
    if not (curvature := s @ y) > 0:
        return inverse
    along = inverse @ y
    half = (s * (1 + y @ along / curvature) / 2 - along) / curvature
    return dger(1.0, s, half, a=dger(1.0, half, s, a=inverse, overwrite_a=True), overwrite_a=True)


def _projected_newton_step(point: Point, box: Box, active: Array, inverse: Array) -> Array:
    """Find the Newton step by an active set: a parameter that would pass a bound stops on it."""
    theta, gradient = point.theta[active], point.gradient[active]
    below, above = box.lower[active] - theta, box.upper[active] - theta
    stopped = box.holds(point.theta, point.gradient)[active]
    free_step = -inverse @ np.where(stopped, 0, gradient)
    target, step, best = np.zeros(len(theta)), free_step, None
    for _ in range(_ACTIVE_SET_ROUNDS):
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


def _armijo_line_search(function: Gradient, point: Point, box: Box, step: Array) -> Point | None:
    """Backtrack until the Armijo condition holds, or give None if it never does.

        f(x + s) < f(x) + c1 gradient . s

    Each new length is the minimum of an interpolating parabola, within `_SHRINKAGE` of the last.
    """
    length = min(1.0, _LONGEST_STEP / max(np.abs(step / box.scale(point.theta)).max(), 1e-300))
    slope = point.gradient @ step
    for _ in range(_BACKTRACKS if slope < 0 else 0):
        theta = box.clip(point.theta + length * step)
        # A step that ends on a bound must end exactly on it, whatever the rounding.
        for bound in box:
            theta = np.where(np.abs(theta - bound) < 1e-12 * np.abs(step), bound, theta)
        trial = evaluate(function, theta)
        rise = trial.value - point.value if trial.is_finite else np.inf
        if rise < _ARMIJO_C1 * min(point.gradient @ (theta - point.theta), 0):
            return trial
        if -slope * length < 1e-15 * abs(point.value):
            break
        length *= float(np.clip(-slope * length / (2 * (rise - slope * length)), *_SHRINKAGE))
    return None
