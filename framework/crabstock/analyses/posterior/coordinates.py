"""The coordinates in which the chains move, learned so that the posterior is nearly normal in them.

A point z is bent to y, one parameter at a time, and then y = centre + root @ x. Both steps are
chosen to minimise the Fisher divergence of x from a standard normal, the mean of
|x + gradient of the log density|² over the warm-up's draws. Any choice leaves the posterior as it
is, since the density includes the Jacobian: a poor one costs only time.
"""

from typing import NamedTuple

import numpy as np

from crabstock.estimation.hessian import Box
from crabstock.numerics.arrays import Array, namespace

_PRIOR_DRAWS = 50  # the weight of the Laplace approximation against that of the draws
_SHRINKAGE = 5.0  # on the square of each number of a bend's shape, against the sum over the draws
_STIFFNESS = 0.1  # on an arm that squeezes a tail, where the draws are too few to object
_FEWEST_DRAWS, _MOST_DRAWS = 100, 600  # from which bends are fitted
_ROUNDS, _ITERATIONS = 3, 20  # of fitting the bends and then the root, and of L-BFGS in each
_KNEE_WIDTH = 2.0  # before it is fitted, in standard deviations
_LARGEST_SHAPE = 3.0  # so that the slopes of a bend's two arms differ at most 400-fold
_WALL_DEPTH = 0.3  # in standard deviations: see _wall_information
_STEP = 1e-6


class Bends(NamedTuple):
    """For each parameter, a rising hyperbola from z to y: two straight arms, joined by a knee.

        y = stretch * (v + skew * sqrt(width² + v²)),  where v = z - knee and |skew| < 1

    Its inverse is a hyperbola too. The arms are straight, so no tail becomes heavier in kind.
    """

    skew: Array
    knee: Array
    width: Array
    stretch: Array

    @classmethod
    def straight(cls, size: int) -> "Bends":
        """Make those with y = z."""
        return cls(np.zeros(size), np.zeros(size), np.ones(size), np.ones(size))

    def y(self, z: Array, gradient: Array = 0.0) -> tuple[Array, Array]:
        """Bend z, and turn the gradient of its log density into that of y's."""
        v = z - self.knee
        radius = np.sqrt(self.width**2 + v * v)
        slope = 1 + self.skew * v / radius
        of_log_slope = self.skew * self.width**2 / (radius * radius * radius * slope)
        y = self.stretch * (v + self.skew * radius)
        return y, (gradient - of_log_slope) / (self.stretch * slope)

    def z(self, y: Array) -> tuple[Array, Array]:
        """Unbend y, and give the log determinant of that step's Jacobian."""
        xp, t, squeeze = namespace(y), y / self.stretch, 1 - self.skew**2
        radius = xp.sqrt(t * t + squeeze * self.width**2)
        slope = (1 - self.skew * t / radius) / (squeeze * self.stretch)
        return self.knee + (t - self.skew * radius) / squeeze, xp.log(slope).sum(axis=-1)

    def walls(self, of_z: Box) -> Box:
        """Give the bounds of y."""
        with np.errstate(invalid="ignore"):
            return Box(*(np.where(np.isfinite(wall), self.y(wall)[0], wall) for wall in of_z))


class Coordinates(NamedTuple):
    """From x to y by `centre + root @ x`, within the `walls`, and from there to z by the `bends`.

    Moving in x with unit mass is moving in y with the inverse mass matrix `root @ root.T`.
    """

    centre: Array
    root: Array
    walls: Box
    bends: Bends

    def x(self, z: Array, log_density: Array, gradient: Array) -> tuple[Array, Array, Array]:
        """Give a point's x, with the log density of x and its gradient, from those of z."""
        y, gradient = self.bends.y(z, gradient)
        x = np.linalg.solve(self.root, y - self.centre)
        return x, log_density + self.bends.z(y)[1], gradient @ self.root

    def z(self, x: Array, gradients: Array) -> tuple[Array, Array]:
        """Give z and the gradient of its log density, from rows of x and of theirs."""
        z = self.bends.z(self.centre + x @ self.root.T)[0]
        at_0, at_1 = (self.bends.y(z, gradient)[1] for gradient in (0.0, 1.0))  # it is linear
        return z, (np.linalg.solve(self.root.T, gradients.T).T - at_0) / (at_1 - at_0)


def learn_coordinates(z: Array, gradients: Array, laplace: Coordinates) -> Coordinates:
    """Fit the bends and the root in turn, to draws and their gradients: (draw, parameter)."""
    coordinates = _with_root(laplace.bends, z, gradients, laplace)
    if len(z) >= _FEWEST_DRAWS and np.ptp(z, axis=0).all():
        some, shapes = slice(None, None, -(-len(z) // _MOST_DRAWS)), np.zeros((4, z.shape[1]))
        for _ in range(_ROUNDS):
            shapes = _fit_shapes(shapes, z[some], gradients[some], coordinates.root)
            bends = _bends_of(shapes, z[some].mean(axis=0), z[some].std(axis=0))
            coordinates = _with_root(bends, z, gradients, laplace)
    return coordinates


def _bends_of(shapes: Array, mean: Array, sd: Array) -> Bends:
    """Make bends from four rows of numbers without units, which are 0 for a straight line."""
    skew, knee, width, stretch = shapes
    return Bends(np.tanh(skew), mean + sd * knee, _KNEE_WIDTH * sd * np.exp(width), np.exp(stretch))


def _fit_shapes(start: Array, z: Array, gradients: Array, root: Array) -> Array:
    """Minimise the Fisher divergence over the bends, with the root fixed.

    This is NumPy because XLA's products of matrices may change with the number of cores.
    """
    from scipy.optimize import minimize

    mean, sd, inverse = z.mean(axis=0), z.std(axis=0), np.linalg.inv(root)
    # A parameter that the others hold tightly must bend in small steps.
    tightness = np.maximum(sd * np.linalg.norm(inverse, axis=0), 1)
    units = tightness ** -np.array([[1], [0.5], [0.5], [1]])

    def penalties(shapes: Array) -> Array:
        skew, _, _, stretch = _bends_of(shapes, mean, sd)
        stiffening = sum((1 / (stretch * (1 + side * skew)) - 1) ** 2 for side in (-1, 1))
        return _SHRINKAGE * (shapes**2).sum(axis=0) + _STIFFNESS * len(z) * stiffening

    def divergence(scaled: Array) -> tuple[float, Array]:
        shapes = scaled.reshape(start.shape) * units
        (y, slopes), penalty = _bends_of(shapes, mean, sd).y(z, gradients), penalties(shapes)
        residuals = (y - y.mean(axis=0)) @ inverse.T + slopes @ root
        by_y, by_slopes = (residuals - residuals.mean(axis=0)) @ inverse, residuals @ root.T
        # A bend moves only its parameter, so one finite difference serves a whole row of shapes.
        changes = []
        for stepped in shapes + _STEP * np.eye(len(shapes))[..., None]:
            after = _bends_of(stepped, mean, sd).y(z, gradients)
            change = 2 * (by_y * (after[0] - y) + by_slopes * (after[1] - slopes)).sum(axis=0)
            changes.append(change + penalties(stepped) - penalty)
        total = (residuals**2).sum() + penalty.sum()
        return total / len(z), (changes * units).ravel() / (_STEP * len(z))

    largest = (_LARGEST_SHAPE / units).ravel()
    best = minimize(
        divergence,
        (start / units).ravel(),
        jac=True,
        method="L-BFGS-B",
        bounds=np.column_stack([-largest, largest]),
        options={"maxiter": _ITERATIONS},
    )
    return best.x.reshape(start.shape) * units


def _with_root(bends: Bends, z: Array, gradients: Array, laplace: Coordinates) -> Coordinates:
    """Minimise the Fisher divergence over the root, with the bends fixed.

    The inverse mass matrix is then the geometric mean of the draws' covariance and the inverse of
    the gradient covariance. That is exact for a normal, so it needs far fewer draws than their
    covariance alone would.
    """

    def power(matrix: Array, exponent: float) -> Array:
        values, vectors = np.linalg.eigh(matrix)
        return (vectors * values**exponent) @ vectors.T

    (y, slopes), walls, prior = bends.y(z, gradients), bends.walls(laplace.walls), laplace.root
    x, slopes = np.linalg.solve(prior, y.T).T, slopes @ prior
    centred = [rows - rows.mean(axis=0) for rows in (x, slopes)]
    covariance, gradient_covariance = (c.T @ c + _PRIOR_DRAWS * np.eye(len(prior)) for c in centred)
    gradient_covariance += (prior.T * _wall_information(y, walls)) @ prior
    half, inverse_half = power(gradient_covariance, 0.5), power(gradient_covariance, -0.5)
    root = prior @ power(inverse_half @ power(half @ covariance @ half, 0.5) @ inverse_half, 0.5)
    return Coordinates(y.mean(axis=0), root, walls, bends)


def _wall_information(y: Array, walls: Box) -> Array:
    """Sum the squares of the gradients that soft walls would add, since hard ones add none.

    The depth of the soft walls gives a uniform distribution the inverse of its variance.
    """
    depth = _WALL_DEPTH * np.where(np.ptp(y, axis=0) > 0, y.std(axis=0), 1)
    return ((np.exp(-np.abs(y - np.array(walls)[:, None]) / depth) / depth) ** 2).sum(axis=(0, 1))
