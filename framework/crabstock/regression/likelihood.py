"""NLL = ln|Omega| / 2 + r' Omega^-1 r / 2 for a curve with one break, for many breaks at once.

A `split` is the index of the first observation of the second regime; the length of the series
means no break. A `point` holds the shape parameters of each regime and then the error parameters.
The linear parameters are solved exactly at each point, by generalised least squares.
"""

from typing import NamedTuple

import attrs
import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.regression.curve import Curve
from crabstock.regression.error_model import ErrorModel

_STEP = 1e-4
_RIDGE = 1e-13


class Evaluation(NamedTuple):
    """The NLL at each of a batch of points, with its derivatives and the linear parameters."""

    nll: Array
    gradient: Array
    hessian: Array
    """Of the NLL with the linear parameters solved."""
    linear: Array
    information: Array
    """Over the linear parameters and the point. It omits the curve's second derivatives, which a
    curve with a corner lacks."""


@attrs.frozen(eq=False)
class Likelihood:
    """The profile likelihood of `y`, with a curve for each regime and one model of the errors."""

    curve: Curve
    y: Array
    errors: ErrorModel

    def residuals_without_break(self) -> Array:
        """Fit one curve by ordinary least squares, at the best of the trial values."""
        targets = (self.y - self.curve.offset(self.curve.grid())).T
        residuals = targets - self.curve.basis @ np.linalg.lstsq(self.curve.basis, targets)[0]
        best = residuals[:, np.argmin(np.sum(residuals**2, axis=0))]
        return best if np.std(best) > 1e-13 * np.abs(self.y).max() else np.zeros_like(best)

    def on_grid(self, splits: Array, error_points: Array) -> tuple[Array, Array]:
        """Find the least NLL over the trial shapes, (error point, split), and those shapes."""
        grid = self.curve.grid()
        targets = (self.y - self.curve.offset(grid)).T
        targets = targets - self.curve.basis @ np.linalg.lstsq(self.curve.basis, targets)[0]
        design = self._by_regime(self.curve.basis, splits)
        columns = np.concatenate([design, self._by_regime(targets, splits)], axis=-1)
        rows = np.ascontiguousarray(columns.mT)
        p, g = design.shape[-1], len(grid)
        least, where = [], []
        batches = -(-len(error_points) * rows.size // 100_000)
        for points in np.array_split(error_points, min(batches, len(error_points))):
            covariance = self.errors.covariance(points)
            weighted = rows.reshape(-1, len(self.y)) @ np.linalg.inv(covariance)
            gram = weighted.reshape(-1, *rows.shape) @ columns
            cross = gram[..., :p, p:]
            left = gram[..., p:, p:] - cross.mT @ _solve(gram[..., :p, :p], cross)
            alone = np.diagonal(left, axis1=-2, axis2=-1)
            squares = alone[..., :g, None] + 2 * left[..., :g, g:] + alone[..., None, g:]
            squares = squares.reshape(len(points), len(splits), -1)
            least.append(0.5 * (np.linalg.slogdet(covariance)[1][:, None] + squares.min(axis=-1)))
            where.append(squares.argmin(axis=-1))
        first, second = np.divmod(np.concatenate(where), g)
        return np.concatenate(least), np.concatenate([grid[first], grid[second]], axis=-1)

    def evaluate(self, splits: Array, points: Array) -> Evaluation:
        """Solve the linear parameters at `points` (split, parameter), and differentiate the NLL."""
        q = 2 * len(self.curve.shape)
        shapes, error_points = points[:, :q], points[:, q:]
        covariance = self.errors.covariance(error_points)
        inverse = np.linalg.inv(covariance)
        design = self._by_regime(self.curve.basis, splits)
        target = (self.y - self._offset(splits, shapes))[..., None]
        weighted = design.mT @ inverse
        linear = _solve(weighted @ design, weighted @ target)
        residual = target - design @ linear
        u = inverse @ residual
        nll = 0.5 * (np.linalg.slogdet(covariance)[1] + _inner(residual, u))

        slopes, bends = self._offset_derivatives(splits, shapes, u[..., 0])
        first, second = self.errors.derivatives(error_points)
        pulls = [derivative @ u for derivative in first]
        columns = np.concatenate([design, slopes, *pulls], axis=-1)
        information = columns.mT @ inverse @ columns
        gradient = -(columns.mT @ u)[..., 0]
        p, spread = design.shape[-1], inverse - u * u.mT
        products = [inverse @ derivative for derivative in first]
        for i, product in enumerate(products):
            gradient[:, p + q + i] = 0.5 * _inner(spread, first[i])
            for j, other in enumerate(products):
                trace = _inner(spread, second[i][j]) - _inner(product, other.mT)
                information[:, p + q + i, p + q + j] += 0.5 * trace
        cross = information[:, :p, p:]
        hessian = information[:, p:, p:] - cross.mT @ _solve(information[:, :p, :p], cross)
        hessian[:, :q, :q] -= bends
        return Evaluation(nll, gradient[:, p:], hessian, linear[..., 0], information)

    def _is_early(self, splits: Array) -> Array:
        return np.arange(len(self.y)) < splits[:, None]

    def _by_regime(self, columns: Array, splits: Array) -> Array:
        """Give each column twice: zero after the break, and zero before it."""
        early = self._is_early(splits)[..., None]
        return np.concatenate([columns * early, columns * ~early], axis=-1)

    def _offset(self, splits: Array, shapes: Array) -> Array:
        early, late = np.split(shapes, 2, axis=-1)
        return np.where(self._is_early(splits), self.curve.offset(early), self.curve.offset(late))

    def _offset_derivatives(self, splits: Array, shapes: Array, u: Array) -> tuple[Array, Array]:
        """Take central differences for the slopes, and the second derivatives weighted by `u`."""
        q = shapes.shape[1]
        if not q:
            return np.zeros((*u.shape, 0)), np.zeros((len(u), 0, 0))
        steps = _STEP * np.eye(q)[:, None, :]

        def slope(at: Array) -> Array:
            return (self._offset(splits, at + steps) - self._offset(splits, at - steps)) / 2 / _STEP

        bends = (slope(shapes + steps[:, None]) - slope(shapes - steps[:, None])) / 2 / _STEP
        return np.moveaxis(slope(shapes), 0, -1), np.einsum("ijbn,bn->bij", bends, u)


def _inner(a: Array, b: Array) -> Array:
    return np.einsum("bij,bij->b", a, b)


def _solve(normal: Array, right: Array) -> Array:
    """Solve normal equations with a ridge, so that an undetermined parameter comes out near 0."""
    diagonal = np.diagonal(normal, axis1=-2, axis2=-1)
    ridge = np.where(diagonal > 0, _RIDGE * diagonal, 1.0)
    return np.linalg.solve(normal + ridge[..., None] * np.eye(normal.shape[-1]), right)
