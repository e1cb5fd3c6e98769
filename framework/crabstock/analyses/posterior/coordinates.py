"""The coordinates in which the chains move, learned so that the posterior is nearly normal in them.

A point z is sheared to w, bent to y one parameter at a time, and then y = centre + root @ x. All
three steps are chosen to minimise the Fisher divergence of x from a standard normal: the mean of
|x + gradient of the log density|² over the warm-up's draws. Any choice leaves the posterior as it
is, since the density includes the Jacobian: a poor one costs only time.
"""

from typing import NamedTuple

import numpy as np

from crabstock.analyses.posterior.shear import MOST_LEADERS, Shear, trace_crest
from crabstock.estimation.compiled import Gradient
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
_CANDIDATES = 6  # for leaders, among the parameters that spread further than the root expects
_SLOW = 1.4  # by at least this factor
_CLEARANCE = 3.0  # standard deviations between a follower's draws and its walls
_FOLLOWS = 0.5  # the least curve of a follower, in its conditional standard deviations
_LEAST_GAIN = 2.0  # in the Fisher divergence, for another leader
_STEP = 1e-6


class Bends(NamedTuple):
    """For each parameter, a rising hyperbola from w to y: two straight arms, joined by a knee.

        y = stretch * (v + skew * sqrt(width² + v²)),  where v = w - knee and |skew| < 1

    Its inverse is a hyperbola too. The arms are straight, so no tail becomes heavier in kind.
    """

    skew: Array
    knee: Array
    width: Array
    stretch: Array

    @classmethod
    def straight(cls, size: int) -> "Bends":
        """Make those with y = w."""
        return cls(np.zeros(size), np.zeros(size), np.ones(size), np.ones(size))

    def y(self, w: Array, gradient: Array = 0.0) -> tuple[Array, Array]:
        """Bend w, and turn the gradient of its log density into that of y's."""
        v = w - self.knee
        radius = np.sqrt(self.width**2 + v * v)
        slope = 1 + self.skew * v / radius
        of_log_slope = self.skew * self.width**2 / (radius * radius * radius * slope)
        y = self.stretch * (v + self.skew * radius)
        return y, (gradient - of_log_slope) / (self.stretch * slope)

    def w(self, y: Array) -> tuple[Array, Array]:
        """Unbend y, and give the log determinant of that step's Jacobian."""
        xp, t, squeeze = namespace(y), y / self.stretch, 1 - self.skew**2
        radius = xp.sqrt(t * t + squeeze * self.width**2)
        slope = (1 - self.skew * t / radius) / (squeeze * self.stretch)
        return self.knee + (t - self.skew * radius) / squeeze, xp.log(slope).sum(axis=-1)

    def walls(self, of_w: Box) -> Box:
        """Give the bounds of y."""
        with np.errstate(invalid="ignore"):
            return Box(*(np.where(np.isfinite(wall), self.y(wall)[0], wall) for wall in of_w))


class Coordinates(NamedTuple):
    """From x to y by `centre + root @ x`, within the `walls`, and on to z by `bends` and `shear`.

    Moving in x with unit mass is moving in y with the inverse mass matrix `root @ root.T`.
    """

    centre: Array
    root: Array
    walls: Box
    bends: Bends
    shear: Shear

    def x(self, z: Array, log_density: Array, gradient: Array) -> tuple[Array, Array, Array]:
        """Give a point's x, with the log density of x and its gradient, from those of z."""
        y, gradient = self.bends.y(*self.shear.w(z, gradient))
        x = np.linalg.solve(self.root, y - self.centre)
        return x, log_density + self.bends.w(y)[1], gradient @ self.root

    def z(self, x: Array, gradients: Array) -> tuple[Array, Array]:
        """Give z and the gradient of its log density, from rows of x and of theirs."""
        w = self.bends.w(self.centre + x @ self.root.T)[0]
        at_0, at_1 = (self.bends.y(w, gradient)[1] for gradient in (0.0, 1.0))  # it is linear
        of_w = (np.linalg.solve(self.root.T, gradients.T).T - at_0) / (at_1 - at_0)
        return self.shear.inverse().w(w, of_w)


def learn_coordinates(
    z: Array, gradients: Array, laplace: Coordinates, of_z: Gradient
) -> Coordinates:
    """Fit the shear, and then the bends and the root in turn, to (draw, parameter) of each."""
    coordinates = _with_root(laplace.shear, laplace.bends, z, gradients, laplace)
    if len(z) < _FEWEST_DRAWS or not np.ptp(z, axis=0).all():
        return coordinates
    coordinates = _with_shear(coordinates, z, gradients, laplace, of_z)
    some, shapes = slice(None, None, -(-len(z) // _MOST_DRAWS)), np.zeros((4, z.shape[1]))
    w, of_w = coordinates.shear.w(z[some], gradients[some])
    for _ in range(_ROUNDS):
        shapes = _fit_shapes(shapes, w, of_w, coordinates.root)
        bends = _bends_of(shapes, w.mean(axis=0), w.std(axis=0))
        coordinates = _with_root(coordinates.shear, bends, z, gradients, laplace)
    return coordinates


def _with_shear(
    best: Coordinates, z: Array, gradients: Array, laplace: Coordinates, of_z: Gradient
) -> Coordinates:
    """Try the slowest parameters as leaders, and keep the best of them while any helps."""

    def divergence(coordinates: Coordinates) -> float:
        w, of_w = coordinates.shear.w(z, gradients)
        x = np.linalg.solve(coordinates.root, (w - coordinates.centre).T).T
        return float(((x + of_w @ coordinates.root) ** 2).sum())

    sd, precision = z.std(axis=0), np.linalg.inv(laplace.root @ laplace.root.T)
    free = np.abs(z - np.array(laplace.walls)[:, None]).min(axis=(0, 1)) > _CLEARANCE * sd
    least = np.where(free, _FOLLOWS / np.sqrt(np.diag(precision)), np.inf)
    slowness = sd / np.linalg.norm(best.root, axis=1)
    crests = {
        leader: trace_crest(of_z, laplace.centre, precision, laplace.walls, leader, free)
        for leader in np.argsort(-slowness)[:_CANDIDATES]
        if slowness[leader] > _SLOW
    }
    for place in range(MOST_LEADERS):
        shears = {
            i: best.shear.with_crest(place, i, crest, laplace.centre, least)
            for i, crest in crests.items()
        }
        tried = {i: _with_root(s, best.bends, z, gradients, laplace) for i, s in shears.items()}
        values = {i: divergence(coordinates) for i, coordinates in tried.items()}
        if not values or min(values.values()) > divergence(best) - _LEAST_GAIN * len(z):
            break
        leader = min(values, key=values.__getitem__)
        best = tried[leader]
        crests = {
            i: c for i, c in crests.items() if i != leader and not best.shear.weights[:, i].any()
        }
    return best


def _bends_of(shapes: Array, mean: Array, sd: Array) -> Bends:
    """Make bends from four rows of numbers without units, which are 0 for a straight line."""
    skew, knee, width, stretch = shapes
    return Bends(np.tanh(skew), mean + sd * knee, _KNEE_WIDTH * sd * np.exp(width), np.exp(stretch))


def _fit_shapes(start: Array, w: Array, gradients: Array, root: Array) -> Array:
    """Minimise the Fisher divergence over the bends, with the root fixed.

    This is NumPy because XLA's products of matrices may change with the number of cores.
    """
    from scipy.optimize import minimize

    mean, sd, inverse = w.mean(axis=0), w.std(axis=0), np.linalg.inv(root)
    # A parameter that the others hold tightly must bend in small steps.
    tightness = np.maximum(sd * np.linalg.norm(inverse, axis=0), 1)
    units = tightness ** -np.array([[1], [0.5], [0.5], [1]])

    def penalties(shapes: Array) -> Array:
        skew, _, _, stretch = _bends_of(shapes, mean, sd)
        stiffening = sum((1 / (stretch * (1 + side * skew)) - 1) ** 2 for side in (-1, 1))
        return _SHRINKAGE * (shapes**2).sum(axis=0) + _STIFFNESS * len(w) * stiffening

    def divergence(scaled: Array) -> tuple[float, Array]:
        shapes = scaled.reshape(start.shape) * units
        (y, slopes), penalty = _bends_of(shapes, mean, sd).y(w, gradients), penalties(shapes)
        residuals = (y - y.mean(axis=0)) @ inverse.T + slopes @ root
        by_y, by_slopes = (residuals - residuals.mean(axis=0)) @ inverse, residuals @ root.T
        # A bend moves only its parameter, so one finite difference serves a whole row of shapes.
        changes = []
        for stepped in shapes + _STEP * np.eye(len(shapes))[..., None]:
            after = _bends_of(stepped, mean, sd).y(w, gradients)
            change = 2 * (by_y * (after[0] - y) + by_slopes * (after[1] - slopes)).sum(axis=0)
            changes.append(change + penalties(stepped) - penalty)
        total = (residuals**2).sum() + penalty.sum()
        return total / len(w), (changes * units).ravel() / (_STEP * len(w))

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


def _with_root(
    shear: Shear, bends: Bends, z: Array, gradients: Array, laplace: Coordinates
) -> Coordinates:
    """Minimise the Fisher divergence over the root, with the shear and the bends fixed.

    The inverse mass matrix is then the geometric mean of the draws' covariance and the inverse of
    the gradient covariance. That is exact for a normal, so it needs far fewer draws than their
    covariance alone would.
    """

    def power(matrix: Array, exponent: float) -> Array:
        values, vectors = np.linalg.eigh(matrix)
        return (vectors * values**exponent) @ vectors.T

    y, slopes = bends.y(*shear.w(z, gradients))
    walls, prior = bends.walls(shear.walls(laplace.walls)), laplace.root
    x, slopes = np.linalg.solve(prior, y.T).T, slopes @ prior
    centred = [rows - rows.mean(axis=0) for rows in (x, slopes)]
    covariance, gradient_covariance = (c.T @ c + _PRIOR_DRAWS * np.eye(len(prior)) for c in centred)
    gradient_covariance += (prior.T * _wall_information(y, walls)) @ prior
    half, inverse_half = power(gradient_covariance, 0.5), power(gradient_covariance, -0.5)
    root = prior @ power(inverse_half @ power(half @ covariance @ half, 0.5) @ inverse_half, 0.5)
    return Coordinates(y.mean(axis=0), root, walls, bends, shear)


def _wall_information(y: Array, walls: Box) -> Array:
    """Sum the squares of the gradients that soft walls would add, since hard ones add none.

    The depth of the soft walls gives a uniform distribution the inverse of its variance.
    """
    depth = _WALL_DEPTH * np.where(np.ptp(y, axis=0) > 0, y.std(axis=0), 1)
    return ((np.exp(-np.abs(y - np.array(walls)[:, None]) / depth) / depth) ** 2).sum(axis=(0, 1))
