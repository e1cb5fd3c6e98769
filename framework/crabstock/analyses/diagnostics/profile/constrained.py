"""Minimising the objective while a smooth function of the parameters is held at a target.

The objective's gradient is cheap and that of a constraint is dear, so this is Robinson's linearly
constrained Lagrangian method. Each step linearises the constraints c at the current point, and
lets the usual optimiser minimise the true objective f within its bounds:

    f(theta + d) + multipliers . l + l' P l / 2 + d' C d / 2,     l = c + J d - target

P is a stiff penalty. C is the constraints' curvature, which Powell's symmetric Broyden (PSB) update
learns from step to step. Neither is left in the result, which must meet the Karush-Kuhn-Tucker
(KKT) conditions of the true problem.

Constraint 0 is the quantity. The others are margins, which are 0 on a threshold at which the
quantity has a kink or a jump. A search keeps to one side of each, and may end on it.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from crabstock.batch import JobError
from crabstock.estimation.compiled import Gradient
from crabstock.estimation.fit import GRADIENT_TOLERANCE
from crabstock.estimation.hessian import Box, hessian, uniform_precision
from crabstock.estimation.optimiser import FINAL_GAIN, Descent, Point, evaluate, minimise, polish
from crabstock.numerics.arrays import Array

TARGET_TOLERANCE = 1e-7
CLEARANCE = 1e-7
"""The margin that is aimed at on a threshold, so that it is certain which side a point is on."""
_STEPS, _LANDINGS = 80, 5
_STIFFNESS = 1e3  # of the penalty, relative to the curvature of the profile
_FIRST_REACH = 2.0  # of a step, in standard errors
_STRAYING = 0.5  # from a target, in standard errors
_STEEPEST_PROFILE = 500.0  # per standard error; only a bound can push back harder
_LEAST_CURVATURE = -0.8  # of C, relative to the objective's, so that a step has a minimum
_SHORTEST_SECANT = 1e-4  # in standard errors; a shorter one measures only rounding
_INNER_GRADIENT, _OBJECTIVE_ROUNDING, _RIDGE = 2e-5, 1e-7, 1e-10
_LEAST_SCALE = 0.01

Targets = dict[int, float]
"""The value at which to hold each of some constraints, by its position."""


class OutOfReachError(JobError):
    """The target was given up: no fit gives it, or the fit there is forecast to be absurd."""

    def __init__(self) -> None:
        super().__init__(
            "no fit was found with this value. It may lie beyond a parameter's bound or a "
            "threshold of the control rule, or fit the data far worse than the estimate does"
        )


class Solution(NamedTuple):
    """A point of the search, and what was learned on the way to it."""

    point: Point
    """With the objective alone, and its gradient."""
    values: Array
    """Of every constraint, held or not: (constraint,)."""
    slopes: Array
    """(constraint, parameter)."""
    multipliers: Array
    """Lagrange's, and 0 for a constraint that is not held."""
    curvature: Array
    """(constraint, parameter, parameter), in coordinates in which the fit's covariance is I."""
    hessian: Array
    """The objective's, as it was last measured."""
    steepest: float = 0.0
    """The largest projected gradient of the Lagrangian."""


class ConstrainedSearch:
    """Finds constrained minima near a fit at `theta`, which is its `start`."""

    def __init__(
        self,
        function: Gradient,
        box: Box,
        theta: Array,
        values: Callable[[Array], Array],
        slopes: Callable[[Array], Array],
    ) -> None:
        self._function, self._box, self._values, self._slopes = function, box, values, slopes
        self._all = np.ones(len(theta), dtype=bool)
        matrix, at_fit = self._hessian(theta), values(theta)
        self._precision = _positive(matrix, box)
        self._root = np.linalg.cholesky(self._precision).T
        self._inverse_root = np.linalg.inv(self._root)
        none = np.zeros((len(at_fit), *matrix.shape))
        point = evaluate(function, theta)
        self.start = Solution(point, at_fit, slopes(theta), 0 * at_fit, none, matrix)

    def solve(self, here: Solution, row: int, target: float, sides: Array) -> Solution:
        """Hold constraint `row` at `target`, from `here`. Raise JobError unless that converges.

        `sides` has the sign that each constraint must keep, or 0.
        """
        edges = {int(j): sides[j] * CLEARANCE for j in np.flatnonzero(sides * here.multipliers)}
        reach, damping = _FIRST_REACH, 0.0
        for _ in range(_STEPS):
            here, edges = self._with_multipliers(here, row, edges, sides)
            miss = here.values[row] - target
            on_edges = all(abs(here.values[j] - edges[j]) < CLEARANCE for j in edges)
            if abs(miss) < TARGET_TOLERANCE and on_edges and here.steepest < GRADIENT_TOLERANCE:
                return here
            se = math.sqrt(self.covariance(here)[row, row])
            if not here.slopes[row].any():
                raise OutOfReachError
            aim = target + miss - np.clip(miss, -reach * se, reach * se)
            if step := self._step(here, {row: aim} | edges, sides, damping):
                here, edges = step[0], {j: edge for j, edge in step[1].items() if j != row}
                # Damping pushes back too, and that is no sign of a bound.
                if abs(here.multipliers[row]) * se > _STEEPEST_PROFILE * (1 + damping):
                    raise OutOfReachError
                reach, damping = max(reach, 2 * min(reach, abs(miss) / se)), damping / 4
            else:
                reach, damping = max(min(reach, abs(miss) / se), 0.01) / 2, max(4 * damping, 0.5)
        raise JobError(
            f"it did not converge (the gradient is {here.steepest:.2g}, and the target is missed "
            f"by {abs(miss):.2g} on the log scale)"
        )

    def covariance(self, here: Solution) -> Array:
        """Give the constraints' covariance by the delta method. It is never singular."""
        covariance = here.slopes @ self._responses(here)
        return covariance + np.diag(_RIDGE * np.diag(covariance) + 1e-100)

    def forecast(self, here: Solution, row: int, target: float, sides: Array) -> float:
        """Predict the objective that `solve` would reach, as if all were linear and normal."""
        covariance, rows = self.covariance(here), [row]
        shift = covariance @ here.multipliers
        centre = here.values + shift  # where the constraints would be, if none were held
        landing = centre + covariance[row] * (target - centre[row]) / covariance[row, row]
        rows += np.flatnonzero(sides * landing < 0)[:1].tolist()
        gaps = np.array([target, 0])[: len(rows)] - centre[rows]
        squares = gaps @ np.linalg.solve(covariance[np.ix_(rows, rows)], gaps)
        return float(here.point.value + (squares - here.multipliers @ shift) / 2)

    def _responses(self, here: Solution) -> Array:
        """V J'. Parameters stay on their bounds, unless no other can move the quantity."""
        free = self._is_inside(here.point.theta)
        if not here.slopes[0, free].any() and here.slopes[0].any():
            free = free | (here.slopes[0] != 0)
        responses = np.zeros(here.slopes.T.shape)
        responses[free] = np.linalg.solve(self._precision[np.ix_(free, free)], here.slopes.T[free])
        return responses

    def _is_inside(self, theta: Array) -> Array:
        return (self._box.lower < theta) & (theta < self._box.upper)

    def _with_multipliers(
        self, here: Solution, row: int, edges: Targets, sides: Array
    ) -> tuple[Solution, Targets]:
        """Fit the multipliers by least squares, and let go of a threshold that holds nothing."""
        theta, rows = here.point.theta, [row, *edges]
        scale = np.clip(self._box.scale(theta), _LEAST_SCALE, 1)
        free, multipliers = self._is_inside(theta), np.zeros(len(sides))
        multipliers[rows] = here.multipliers[rows]
        left = (here.point.gradient + multipliers @ here.slopes) * scale
        multipliers[rows] -= np.linalg.lstsq((here.slopes[rows] * scale).T[free], left[free])[0]
        kept = {j: edge for j, edge in edges.items() if sides[j] * multipliers[j] < 0}
        if kept != edges:
            return self._with_multipliers(here, row, kept, sides)
        left = (here.point.gradient + multipliers @ here.slopes) * scale
        steepest = here.point._replace(gradient=left).steepest(self._box, self._all)
        return here._replace(multipliers=multipliers, steepest=steepest), edges

    def _step(
        self, here: Solution, targets: Targets, sides: Array, damping: float
    ) -> tuple[Solution, Targets] | None:
        """Step to the targets, stopping on any threshold. Give None if that is no better."""
        targets, shifts, is_corrected = dict(targets), np.zeros(len(sides)), False
        for _ in range(_LANDINGS):
            rows, aims = list(targets), np.array(list(targets.values()))
            there = self._subproblem(here, rows, aims - shifts[rows], damping)
            if there is None or not np.isfinite(there.values).all():
                break
            if crossed := np.flatnonzero((sides != 0) & (sides * there.values <= 0)).tolist():
                edge = crossed[0]
                if edge in targets:  # it curves, so aim further inside
                    shifts[edge] += 2 * (there.values[edge] - targets[edge])
                targets[edge] = sides[edge] * CLEARANCE
            elif self._is_better(here, there, rows, aims):
                there = there._replace(slopes=self._slopes(there.point.theta))
                return there._replace(curvature=self._learned(here, there)), targets
            elif is_corrected:
                break
            else:  # the second-order correction, against the Maratos effect
                shifts[rows] += there.values[rows] - aims
                is_corrected = True
        return None

    def _is_better(self, here: Solution, there: Solution, rows: list[int], aims: Array) -> bool:
        """Compare two points by the augmented Lagrangian, with the multipliers of the second.

        That can fall without limit far from the aims, so a step may not stray from them.
        """
        weights = np.linalg.inv(self.covariance(here)[np.ix_(rows, rows)])
        before, after = here.values[rows] - aims, there.values[rows] - aims
        was, now = before @ weights @ before, after @ weights @ after
        change = there.point.value - here.point.value + there.multipliers[rows] @ (after - before)
        return bool(
            now <= max(was, _STRAYING**2) and change + (now - was) / 2 <= _OBJECTIVE_ROUNDING
        )

    def _subproblem(
        self, here: Solution, rows: list[int], aims: Array, damping: float
    ) -> Solution | None:
        """Minimise with the constraints linearised. The result still has the slopes of `here`."""
        theta, slopes, box = here.point.theta, here.slopes[rows], self._box
        weights = np.linalg.inv(self.covariance(here)[np.ix_(rows, rows)])
        along = self._responses(here)[:, rows] @ weights
        whitened = self._root @ along @ (aims - here.values[rows])
        bends = here.curvature[rows] @ whitened @ whitened / 2
        misses = here.values[rows] - aims + bends / (1 + damping) ** 2
        multipliers, penalty = here.multipliers[rows] + weights @ misses, _STIFFNESS * weights
        curvature = self._bounded(np.tensordot(multipliers, here.curvature[rows], 1), slopes)
        curvature += damping * self._precision

        def lagrangian(trial: Array) -> tuple[float, Array]:
            (value, gradient), step = self._function(trial), trial - theta
            linear, bend = misses + slopes @ step, curvature @ step
            pull = penalty @ linear
            value += (multipliers + pull / 2) @ linear + step @ bend / 2
            return value, gradient + (multipliers + pull) @ slopes + bend

        added, matrix = curvature + slopes.T @ penalty @ slopes, here.hessian
        warm = Descent(here.point, self._all, np.linalg.inv(_nonsingular(matrix + added, box)))
        start = box.clip(theta - along @ misses)
        point = minimise(lagrangian, start, box, self._all, FINAL_GAIN, warm, rounds=1).point
        if not point.is_finite:
            return None
        point = polish(lagrangian, point, box, self._all, matrix + added)
        if point.steepest(box, self._all) > _INNER_GRADIENT:
            matrix = self._hessian(point.theta)
            point = polish(lagrangian, point, box, self._all, matrix + added)
        every = np.zeros(len(here.values))
        every[rows] = multipliers + penalty @ (misses + slopes @ (point.theta - theta))
        return here._replace(
            point=evaluate(self._function, point.theta),
            values=self._values(point.theta),
            multipliers=every,
            hessian=matrix,
        )

    def _bounded(self, whitened: Array, slopes: Array) -> Array:
        """Give C, raised wherever it would outweigh the objective along the constraints."""
        normals = np.linalg.qr((slopes @ self._inverse_root).T)[0]
        tangent = whitened - normals @ (normals.T @ whitened)
        tangent -= (tangent @ normals) @ normals.T
        if np.linalg.norm(tangent) > -_LEAST_CURVATURE:
            eigenvalues, vectors = np.linalg.eigh(tangent)
            whitened = whitened + (vectors * (_LEAST_CURVATURE - eigenvalues).clip(0)) @ vectors.T
        return self._root.T @ whitened @ self._root

    def _learned(self, here: Solution, there: Solution) -> Array:
        """Update each constraint's curvature by PSB, unless the step crossed a threshold."""
        step = self._root @ (there.point.theta - here.point.theta)
        length = np.linalg.norm(step)
        if length < _SHORTEST_SECANT or (here.values[1:] * there.values[1:] < 0).any():
            return here.curvature
        step /= length
        errors = (there.slopes - here.slopes) @ self._inverse_root / length - here.curvature @ step
        half = (errors - np.outer(errors @ step, step) / 2)[:, :, None] * step
        return here.curvature + half + half.transpose(0, 2, 1)

    def _hessian(self, theta: Array) -> Array:
        matrix = hessian(self._function, theta, self._box, self._all, central=False)
        return np.nan_to_num(matrix, posinf=0, neginf=0)


def _nonsingular(matrix: Array, box: Box) -> Array:
    """Add the precision of a uniform distribution between the bounds."""
    return matrix + np.diag(uniform_precision(box.upper - box.lower))


def _positive(matrix: Array, box: Box) -> Array:
    """Make a Hessian positive definite, to serve as a measure of distance."""
    matrix = _nonsingular(matrix, box)
    root = np.sqrt(np.abs(np.diag(matrix)))
    eigenvalues, vectors = np.linalg.eigh(matrix / np.outer(root, root))
    return (vectors * np.abs(eigenvalues).clip(_RIDGE)) @ vectors.T * np.outer(root, root)
