"""The Laplace approximation to a marginal likelihood, from a gradient.

With f the joint negative log-likelihood, u the n random effects at their mode given the fixed
effects, and H the Hessian of f in u there,

    marginal = f + ln det(H) / 2 - n ln(2 pi) / 2

If the columns v of a matrix V have V Vᵀ = H⁻¹, the derivative of ln det(H) is the sum over v of the
second derivative of f's gradient along v. So the marginal and its gradient cost 4 n gradients of f,
however many fixed effects there are, and no higher derivative is compiled.
"""

import math
from typing import NamedTuple

import numpy as np

from crabstock.errors import InputError
from crabstock.estimation.compiled import Gradient
from crabstock.estimation.hessian import Box, Inverse, hessian, in_threads, invert_free
from crabstock.estimation.optimiser import (
    Descent,
    Point,
    curvature_from,
    descend,
    evaluate,
    minimise_from,
    polish_by_bfgs,
)
from crabstock.numerics.arrays import LOG_ROOT_TWO_PI, Array

# Finite differences of the gradient, in conditional standard deviations of the random effects.
_FIRST_DIFFERENCE, _SECOND_DIFFERENCE = 1e-4, 1e-2
_OUTER_STEP = 3e-4  # of the log determinant's gradient, in units of Box.scale
# Distances from the inner mode, in standard deviations: near enough to stop, and too far to use.
_AT_MODE, _NEAR_MODE = 1e-10, 1e-7
_INNER_STEPS, _INNER_ROUNDS = 40, 3
_OUTER_GRADIENT = 5e-5  # at which the outer fit stops. A fit counts as converged at 1e-4.
_OUTER_GAIN = 1e-4  # below this, the outer fit trusts the gradient and not the objective
_JOINT_ROUNDING = 1e-7
_SINGULAR_SLOPE = 1e3  # of the log determinant, for each random effect, in units of Box.scale
_GUESSED_SD = 0.1  # of a parameter that was on a bound, in units of Box.scale
_BFGS_ROUNDS, _RESTARTS, _BFGS_STEPS, _MOST_FAILURES = 6, 2, 1.0, 40


class InnerFitError(InputError):
    """The random effects have no mode that can be found, given the fixed effects."""


class Mode(NamedTuple):
    """The random effects' mode at some fixed effects, and the marginal objective there.

    Attributes
    ----------
    theta : Array
        (parameter,): the fixed effects, and the random effects at their mode.
    objective, laplace : float
        The marginal objective, and its excess over the joint one.
    gradient, laplace_gradient : Array
        (fixed effect,), of each of those.
    root : Array
        (random, random). `root @ root.T` is their covariance given the fixed effects.
    slopes : Array
        (random, fixed effect), the derivatives of the mode.
    """

    theta: Array
    objective: float
    laplace: float
    gradient: Array
    laplace_gradient: Array
    root: Array
    slopes: Array


class MarginalFit(NamedTuple):
    """The maximum of a marginal likelihood. Every array is over all the parameters.

    Attributes
    ----------
    theta : Array
        The estimates of the fixed effects, and the modes of the random effects.
    objective, laplace : float
        The negative log marginal likelihood, and its excess over the joint objective.
    gradient : Array
        Of `objective`; 0 for a random effect.
    covariance : Array or None
        By the generalised delta method, as in TMB. None if it was not asked for, or
        if the Hessian curves down.
    undetermined : Array
        Marks the fixed effects in which the Hessian is singular.
    inner_failures : int
        How many trial values of the fixed effects were given up, as the inner fit failed.
    """

    theta: Array
    objective: float
    laplace: float
    gradient: Array
    covariance: Array | None
    undetermined: Array
    inner_failures: int

    @property
    def point(self) -> Point:
        """The optimum, as the optimiser gives one."""
        return Point(self.theta, self.objective, self.gradient)


def fit_marginal(
    gradient: Gradient,
    start: Array,
    box: Box,
    random: Array,
    active: Array | None = None,
    *,
    optimise: bool = True,
    uncertainty: bool = True,
    covariance: Array | None = None,
) -> MarginalFit:
    """Maximise the Laplace approximation to the marginal likelihood over the fixed effects.

    Parameters
    ----------
    gradient : callable
        From all the parameters to the joint negative log-likelihood and its exact gradient.
    start : Array
        (parameter,), within the bounds.
    box : Box
        The bounds. A random effect has none.
    random, active : Array
        (parameter,) of bool: which are integrated out, and which are not held at their starts.
    optimise : bool
        Whether to move the fixed effects. The random effects always go to their mode.
    uncertainty : bool
        Whether to give a covariance.
    covariance : Array, optional
        That of a nearby fit, which spares measuring the curvature at the start.

    Returns
    -------
    MarginalFit
        The best that was reached. The caller judges convergence by its gradient.

    Raises
    ------
    InnerFitError
        If the random effects have no mode at the start.
    """
    active = np.ones(len(start), dtype=bool) if active is None else active
    marginal = Marginal(gradient, start, box, random & active, active & ~random)
    fixed = marginal.fixed
    if optimise and fixed.any():
        known = None if covariance is None else covariance[np.ix_(fixed, fixed)]
        _minimise(marginal, known)
    mode, whole = marginal.mode, np.zeros(len(start))
    whole[fixed] = mode.gradient
    inverse = Inverse(None, np.zeros(len(start), dtype=bool))
    if uncertainty:
        inverse = marginal.covariance(marginal.hessian())
    failures = marginal.failures + marginal.is_singular
    return MarginalFit(mode.theta, mode.objective, mode.laplace, whole, *inverse, failures)


class Marginal:
    """The marginal objective, as a function of the `fixed` effects. It is NaN where it has none.

    Each inner fit starts from what `mode`, the lowest so far, predicts.
    """

    def __init__(self, joint: Gradient, start: Array, box: Box, random: Array, fixed: Array):
        self._joint, self._whole_box, self.random, self.fixed = joint, box, random, fixed
        self.box, self.failures = Box(box.lower[fixed], box.upper[fixed]), 0
        self.mode = self._mode_from(start, None)

    def __call__(self, fixed_effects: Array) -> tuple[float, Array]:
        """Give the marginal objective and its gradient."""
        try:
            mode = self.mode_at(fixed_effects)
        except InnerFitError:
            self.failures += 1
            return math.nan, np.full(len(fixed_effects), math.nan)
        self.mode = mode if mode.objective < self.mode.objective else self.mode
        return mode.objective, mode.gradient

    @property
    def point(self) -> Point:
        """The fixed effects of `mode`, with the marginal objective and its gradient."""
        return Point(self.mode.theta[self.fixed], self.mode.objective, self.mode.gradient)

    @property
    def is_hopeless(self) -> bool:
        """Whether the outer fit should give up."""
        return self.failures > _MOST_FAILURES or self.is_singular

    @property
    def is_singular(self) -> bool:
        """Whether `mode` is about to split in two. There ln det(H) falls without limit."""
        slopes = self.mode.laplace_gradient * self.box.scale(self.point.theta)
        return bool(np.abs(slopes).max(initial=0) > _SINGULAR_SLOPE * len(self.mode.root))

    def mode_at(self, fixed_effects: Array) -> Mode:
        """Find the mode at some fixed effects, or raise InnerFitError."""
        near, change = self.mode, fixed_effects - self.mode.theta[self.fixed]
        if not change.any():
            return near
        unmoved = near.theta.copy()
        unmoved[self.fixed] = fixed_effects
        predicted = unmoved.copy()
        predicted[self.random] += near.slopes @ change
        with np.errstate(all="ignore"):
            is_better = self._joint(predicted)[0] < self._joint(unmoved)[0]
        return self._mode_from(predicted if is_better else unmoved, near.root)

    def profile_hessian(self) -> Array:
        """Measure the Hessian without the log determinant's part, which is the dear one."""
        both, slopes = self.random | self.fixed, self.mode.slopes
        joint = hessian(self._joint, self.mode.theta, self._whole_box, both, central=True)
        along = np.eye(len(joint))[:, self.fixed[both]]
        along[self.random[both]] = slopes
        return along.T @ joint @ along

    def hessian(self) -> Array:
        """Measure the Hessian of the marginal objective at `mode`."""
        here, rows = self.point.theta, []
        for i, step in enumerate(self.box.steps(here, _OUTER_STEP)):
            try:
                ahead = self.mode_at(here + step * (np.arange(len(here)) == i))
                rows.append((ahead.laplace_gradient - self.mode.laplace_gradient) / step)
            except InnerFitError:
                self.failures += 1
                rows.append(np.full(len(here), math.nan))
        matrix = np.reshape(rows, (len(here), len(here)))
        return self.profile_hessian() + (matrix + matrix.T) / 2

    def covariance(self, matrix: Array) -> Inverse:
        """Give the covariance of all the parameters, from the Hessian of the fixed effects.

        A random effect has its variance given them, and that which they pass on to its mode.
        """
        point, mode = self.point, self.mode
        inverse = invert_free(matrix, self.box, ~self.box.presses(point.theta, point.gradient))
        undetermined = self.fixed.copy()
        undetermined[self.fixed] = inverse.undetermined
        if inverse.covariance is None:
            return Inverse(None, undetermined)
        along = np.eye(len(mode.theta))[:, self.fixed]
        along[self.random] = mode.slopes
        covariance = along @ inverse.covariance @ along.T
        covariance[np.ix_(self.random, self.random)] += mode.root @ mode.root.T
        return Inverse(covariance, undetermined)

    def _mode_from(self, start: Array, root: Array | None) -> Mode:
        """Fit the random effects, by Newton steps with an earlier Hessian if those serve."""
        with np.errstate(all="ignore"):
            point = evaluate(self._joint, start)
            if not self._is_finite(point):
                raise _inner_failure("the objective or its gradient is not finite")
            for _ in range(_INNER_ROUNDS):
                point = point if root is None else self._newton(point, root)
                if root is None or self._distance(point, root) > _NEAR_MODE:
                    point, root = self._search(point, root)
                    point = self._newton(point, root)
                mode = self._expanded(point, root)
                if self._distance(point, root := mode.root) < _NEAR_MODE:
                    return mode
        raise _inner_failure("it did not converge")

    def _is_finite(self, point: Point) -> bool:
        used = point.gradient[self.random | self.fixed]
        return bool(np.isfinite(point.value) and np.isfinite(used).all())

    def _distance(self, point: Point, root: Array) -> float:
        return float(np.linalg.norm(point.gradient[self.random] @ root))

    def _newton(self, point: Point, root: Array) -> Point:
        for _ in range(_INNER_STEPS):
            distance, theta = self._distance(point, root), point.theta.copy()
            if distance < _AT_MODE:
                break
            theta[self.random] -= root @ (point.gradient[self.random] @ root)
            trial = evaluate(self._joint, theta)
            is_lower = self._is_finite(trial) and trial.value <= point.value + _JOINT_ROUNDING
            if not (is_lower and self._distance(trial, root) < distance):
                break
            point = trial
        return point

    def _search(self, point: Point, root: Array | None) -> tuple[Point, Array]:
        """Minimise from further off, and measure the curvature afresh."""
        warm = None if root is None else Descent(point, self.random, root @ root.T)
        point = minimise_from(self._joint, point.theta, self._whole_box, self.random, warm)
        matrix = hessian(self._joint, point.theta, self._whole_box, self.random, central=False)
        return point, np.linalg.inv(_factor(matrix)).T

    def _either_side(self, point: Point, steps: Array) -> tuple[Array, Array]:
        """Give the gradient at plus and at minus each column of `steps`: (random, parameter)."""
        moves = np.zeros((len(steps), len(point.theta)))
        moves[:, self.random] = steps.T
        thetas = [*(point.theta + moves), *(point.theta - moves)]
        gradients = np.array(in_threads(lambda theta: self._joint(theta)[1], thetas))
        return gradients[: len(steps)], gradients[len(steps) :]

    def _expanded(self, point: Point, earlier: Array) -> Mode:
        """Measure the derivatives at a mode. Along an `earlier` root, H is nearly the identity."""
        ahead, behind = self._either_side(point, _FIRST_DIFFERENCE * earlier)
        rows = (ahead - behind) / (2 * _FIRST_DIFFERENCE)
        scaled = rows[:, self.random] @ earlier
        unscale = np.linalg.inv(_factor((scaled + scaled.T) / 2))
        root = earlier @ unscale.T
        slopes = -root @ unscale @ rows[:, self.fixed]
        # The near pairs stand for the centre, whose own rounding error would count 2 n times.
        curved = np.add(*self._either_side(point, _SECOND_DIFFERENCE * root)) - ahead - behind
        of_laplace, of_joint = (
            gradient[self.fixed] + gradient[self.random] @ slopes
            for gradient in (
                curved.sum(axis=0) / (2 * (_SECOND_DIFFERENCE**2 - _FIRST_DIFFERENCE**2)),
                point.gradient,
            )
        )
        if not np.isfinite(of_laplace).all():
            raise _inner_failure("the objective is not finite beside the mode")
        laplace = float(-np.linalg.slogdet(root)[1] - len(root) * LOG_ROOT_TWO_PI)
        objective, gradient = point.value + laplace, of_joint + of_laplace
        return Mode(point.theta, objective, laplace, gradient, of_laplace, root, slopes)


def _minimise(marginal: Marginal, covariance: Array | None) -> None:
    """Move `marginal.mode` to the optimum by BFGS. Only if that stalls is the Hessian measured."""
    box, every = marginal.box, np.ones(len(marginal.box.lower), dtype=bool)

    def settle(descent: Descent) -> bool:
        for _ in range(_BFGS_ROUNDS):
            before = marginal.point
            descent = descend(marginal, before, box, every, descent, _OUTER_GAIN, _BFGS_STEPS)
            if before.value - marginal.point.value < _OUTER_GAIN or marginal.is_hopeless:
                break
            if polished(descent):
                return True
        return polished(descent)

    def polished(descent: Descent) -> bool:
        point = polish_by_bfgs(marginal, descent, box, _OUTER_GRADIENT, _OUTER_GAIN)
        marginal.mode = marginal.mode_at(point.theta)
        return point.steepest(box, every) < _OUTER_GRADIENT

    if covariance is not None:
        unknown = (np.diag(covariance) <= 0) * (_GUESSED_SD * box.scale(marginal.point.theta)) ** 2
        descent = Descent(marginal.point, every, covariance + np.diag(unknown))
    else:
        descent = curvature_from(marginal.profile_hessian(), marginal.point, box)
    has_settled = settle(descent)
    for _ in range(_RESTARTS):
        if has_settled or marginal.is_hopeless:
            break
        descent = curvature_from(marginal.hessian(), marginal.point, box)
        has_settled = polished(descent) or settle(descent)


def _factor(matrix: Array) -> Array:
    """Give the lower Cholesky factor of the random effects' Hessian."""
    try:
        if np.isfinite(matrix).all():
            return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        pass
    raise _inner_failure("their Hessian is not positive definite where it ended")


def _inner_failure(reason: str) -> InnerFitError:
    return InnerFitError(
        f"the inner fit, of the random effects given the other parameters, failed: {reason}",
        "Start sigma lower or fix it, and check that the random effects cannot make a rate or a "
        'probability impossible: form = "exponential" keeps a value positive',
    )
