"""The posterior on an unconstrained scale, and its Laplace approximation there."""

import attrs
import numpy as np

from crabstock.estimation.compiled import Gradient
from crabstock.estimation.hessian import Box, hessian
from crabstock.estimation.optimiser import minimise
from crabstock.numerics.arrays import Array, logistic, namespace

_FLATTEST = 1e-2  # the least curvature that scaling allows for
_INSIDE = 1e-2  # how far a start is moved off a bound, as a share of its scale


@attrs.frozen(eq=False)
class Unbounded:
    """From z to theta: logistic between two bounds, and exponential away from one.

    `exponentiated` marks each theta that is the logarithm of the value which its prior describes.
    """

    box: Box
    exponentiated: Array

    def theta(self, z: Array) -> Array:
        """Map unconstrained coordinates to parameters."""
        xp, (two, one, sign, origin, width) = namespace(z), self._parts
        return xp.where(
            two, origin + width * logistic(z), xp.where(one, origin + sign * xp.exp(z * one), z)
        )

    def z(self, theta: Array) -> Array:
        """Invert `theta`, first moving a parameter on or next to a bound a little inside it."""
        two, one, sign, origin, width = self._parts
        gap = _INSIDE * self.box.scale(theta)
        theta = np.clip(theta, self.box.lower + gap, self.box.upper - gap)
        with np.errstate(all="ignore"):
            log_away = np.log(sign * (theta - origin))
            return np.where(
                two, log_away - np.log(origin + width - theta), np.where(one, log_away, theta)
            )

    def log_jacobian(self, z: Array) -> Array:
        """Give the log determinant of the transform's Jacobian, without its constant."""
        xp, (two, one, *_) = namespace(z), self._parts
        terms = two * (z - 2 * xp.logaddexp(0.0, z)) + one * z
        return (terms + self.exponentiated * self.theta(z)).sum(axis=-1)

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

    @property
    def _parts(self) -> tuple[Array, Array, Array, Array, Array]:
        """Which have two bounds and which one, and the direction, start and width of each."""
        lower, upper = self.box
        below, above = np.isfinite(lower), np.isfinite(upper)
        origin = np.where(below, lower, np.where(above, upper, 0.0))
        width = np.where(below & above, upper - origin, 1.0)
        return below & above, below ^ above, np.where(above & ~below, -1.0, 1.0), origin, width


def normal_about_mode(of_z: Gradient, start: Array) -> tuple[Array, Array]:
    """Find the Laplace approximation: the mode, and a square root of the covariance there.

    The Jacobian falls to zero at a bound, so the mode is inside even where the fit is on one, and
    every parameter has a scale.
    """
    free = np.ones(len(start), dtype=bool)
    box = Box(np.full(len(start), -np.inf), np.full(len(start), np.inf))
    mode = minimise(of_z, start, box, free, enough=1e-4).point.theta
    matrix = np.nan_to_num(hessian(of_z, mode, box, free, central=False))
    scale = np.sqrt(np.maximum(np.abs(np.diag(matrix)), _FLATTEST))
    curvatures, directions = np.linalg.eigh(matrix / np.outer(scale, scale))
    least = _FLATTEST * ((directions / scale[:, None]) ** 2).sum(axis=0)
    root = (directions / np.sqrt(np.maximum(np.abs(curvatures), least))) @ directions.T
    return mode, root / scale[:, None]
