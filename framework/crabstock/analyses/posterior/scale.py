"""The posterior on the scale on which it is sampled, and its Laplace approximation there."""

from collections.abc import Callable

import attrs
import numpy as np

from crabstock.estimation.compiled import Gradient
from crabstock.estimation.hessian import Box, hessian, uniform_precision
from crabstock.estimation.optimiser import minimise
from crabstock.model.parameters import ParameterTable
from crabstock.numerics.arrays import Array, logistic, namespace

_WIDEST = 35.0  # the range that scaling allows a parameter without bounds: an SD of 10
_INSIDE = 1e-2  # how far a start is moved off a bound, as a share of its scale


@attrs.frozen(eq=False)
class Scale:
    """From z to theta: logistic between two `removed` bounds, and exponential away from one.

    The other `bounds` remain as walls, off which the sampler's trajectories are reflected.
    `exponentiated` marks each theta that is the logarithm of the value which its prior describes.
    """

    bounds: Box
    removed: Box
    exponentiated: Array

    @classmethod
    def of(cls, table: ParameterTable, priors_on: str, is_sigma: Array = False) -> "Scale":
        """Leave parameters as they are estimated wherever that is safe.

        A mean and its deviations trade off along a narrow, straight ridge, which a transform of
        each would bend. So only a positive quantity is transformed, to its logarithm, and one whose
        prior may be 0 or infinite at a bound, as a beta is.

        A sigma of random effects that has no prior is uniform in its value. Uniform in its
        logarithm, its posterior would be held away from 0 only by its bound.
        """
        estimated, bounds = [table.parameters[i] for i in table.estimated], Box(*table.bounds)
        is_log = np.array([p.log for p in estimated])
        is_positive = ~is_log & (bounds.lower >= 0)
        is_edged = [bool(p.prior and not hasattr(p.prior.create(), "quadratic")) for p in estimated]
        removed = Box(
            np.where(is_edged, bounds.lower, np.where(is_positive, 0.0, -np.inf)),
            np.where(is_edged, bounds.upper, np.inf),
        )
        of_value = is_log & [bool(p.prior and not p.prior_on_log) for p in estimated]
        is_bare_sigma = is_sigma & np.array([p.prior is None for p in estimated])
        return cls(bounds, removed, of_value * float(priors_on == "value") + is_bare_sigma)

    @property
    def walls(self) -> Box:
        """The bounds of z."""
        ends = np.array([self._z(bound) for bound in self.bounds])
        return Box(ends.min(axis=0), ends.max(axis=0))

    def theta(self, z: Array) -> Array:
        """Map z to the parameters. Rounding may leave one just past a wall."""
        xp, (two, one, sign, origin, width) = namespace(z), self._parts
        return xp.where(
            two, origin + width * logistic(z), xp.where(one, origin + sign * xp.exp(z * one), z)
        )

    def z(self, theta: Array) -> Array:
        """Invert `theta`, first moving a parameter on or next to a bound a little inside it."""
        gap = _INSIDE * self.bounds.scale(theta)
        return self._z(np.clip(theta, self.bounds.lower + gap, self.bounds.upper - gap))

    def log_jacobian(self, z: Array) -> Array:
        """Give the log determinant of the transform's Jacobian, without its constant."""
        xp, (two, one, *_) = namespace(z), self._parts
        terms = two * (z - 2 * xp.logaddexp(0.0, z)) + one * z
        return (terms + self.exponentiated * self.theta(z)).sum(axis=-1)

    def log_density(self, total: Callable[[Array], Array], z: Array) -> Array:
        """Turn the objective into the log density of z, which is minus infinity past a wall."""
        is_outside = ((z < self.walls.lower) | (z > self.walls.upper)).any()
        return namespace(z).where(is_outside, -np.inf, self.log_jacobian(z) - total(self.theta(z)))

    def gradient_in_z(self, of_theta: Gradient) -> Gradient:
        """Turn the objective into the negative log density of z, each with its gradient."""
        two, one, sign, _, width = self._parts

        def of_z(z: Array) -> tuple[float, Array]:
            value, gradient = of_theta(self.theta(z))
            share = logistic(z)
            slope = np.where(two, width * share * (1 - share), sign * np.exp(z * one))
            gradient = (gradient - self.exponentiated) * slope - two * (1 - 2 * share) - one
            return value - float(self.log_jacobian(z)), gradient

        return of_z

    def _z(self, theta: Array) -> Array:
        two, one, sign, origin, _ = self._parts
        with np.errstate(all="ignore"):
            log_away = np.log(sign * (theta - origin))
            logit = log_away - np.log(self.removed.upper - theta)
        return np.where(two, logit, np.where(one, log_away, theta))

    @property
    def _parts(self) -> tuple[Array, Array, Array, Array, Array]:
        """Which lose two bounds and which one, and the direction, start and width of each."""
        lower, upper = self.removed
        below, above = np.isfinite(lower), np.isfinite(upper)
        origin = np.where(below, lower, np.where(above, upper, 0.0))
        width = np.where(below & above, upper - origin, 1.0)
        return below & above, below ^ above, np.where(above & ~below, -1.0, 1.0), origin, width


def normal_about_mode(of_z: Gradient, start: Array, walls: Box) -> tuple[Array, Array]:
    """Find the Laplace approximation: the mode, and a square root of the covariance there.

    Every direction has a scale. A parameter that is pressed against a wall has that of an
    exponential distribution, and a flat direction that of a uniform one from wall to wall.
    """
    free = np.ones(len(start), dtype=bool)
    mode = minimise(of_z, start, walls, free, enough=1e-4).point.theta
    gradient = of_z(mode)[1]
    pressure = np.diag(walls.holds(mode, gradient) * gradient**2)
    matrix = hessian(of_z, mode, walls, free, central=False) + pressure
    matrix, uniform = np.nan_to_num(matrix), uniform_precision(np.ptp(walls, axis=0), _WIDEST)
    scale = np.sqrt(np.maximum(np.abs(np.diag(matrix)), uniform))
    curvatures, directions = np.linalg.eigh(matrix / np.outer(scale, scale))
    least = (uniform[:, None] * (directions / scale[:, None]) ** 2).max(axis=0)
    root = (directions / np.sqrt(np.maximum(np.abs(curvatures), least))) @ directions.T
    return mode, root / scale[:, None]
