"""The maximum of the likelihood at each split: a grid, then Newton's method from its valleys.

All splits and starts advance together, which makes a scan some hundred times quicker than one
call of a general optimiser for each.
"""

from typing import NamedTuple

import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.regression.likelihood import Likelihood

_TOLERANCE = 1e-9
_ITERATIONS = 200
_CELLS = 400_000  # covariance cells in one batch, which bounds the memory


class Optima(NamedTuple):
    nll: Array
    points: Array
    converged: Array
    bounds: Array


def search(likelihood: Likelihood, splits: Array, best_break_only: bool = False) -> Optima:
    """With `best_break_only`, a break that is far behind another is left unfinished."""
    residuals = likelihood.residuals_without_break()
    shape_bounds = likelihood.curve.bounds()
    bounds = np.concatenate([shape_bounds, shape_bounds, likelihood.errors.bounds(residuals)])
    owner, starts = _starts(likelihood, splits, likelihood.errors.starts(residuals))
    found = _polish(likelihood, splits, owner, starts, bounds, best_break_only)
    if likelihood.curve.shape:
        # The best trial shape can change once the error parameters leave their coarse grid.
        points = found.points.copy()
        shapes, errors = np.split(points, [2 * len(shape_bounds)], axis=1)
        for i in range(len(splits)):
            shapes[i] = likelihood.on_grid(splits[i : i + 1], errors[i : i + 1])[1][0, 0]
        owner, starts = np.tile(np.arange(len(splits)), 2), np.concatenate([found.points, points])
        found = _polish(likelihood, splits, owner, starts, bounds, best_break_only)
    return found


def _polish(
    likelihood: Likelihood,
    splits: Array,
    owner: Array,
    starts: Array,
    bounds: Array,
    best_break_only: bool,
) -> Optima:
    """The best end point of each split's starts; `owner` says whose each start is."""
    starts = np.clip(starts, *bounds.T)
    parts = [
        _newton(likelihood, splits[owner[part]], starts[part], bounds, best_break_only)
        for part in batches(len(owner), len(likelihood.y))
    ]
    nll, points, converged = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((nll, owner))
    best = order[np.searchsorted(owner[order], np.arange(len(splits)))]
    return Optima(nll[best], points[best], converged[best], bounds)


def batches(count: int, length: int) -> list[slice]:
    size = max(1, _CELLS // length**2)
    return [slice(start, start + size) for start in range(0, count, size)]


def _starts(likelihood: Likelihood, splits: Array, grid: Array) -> tuple[Array, Array]:
    """A run of high values can be a regime or autocorrelation, so rho may have several valleys."""
    rhos, sigmas, count = grid.shape
    error_points = grid.reshape(rhos * sigmas, count)
    nll, shapes = likelihood.on_grid(splits, error_points)
    nll = nll.reshape(rhos, sigmas, len(splits))
    profile = nll.min(axis=1)
    padded = np.pad(profile, ((1, 1), (0, 0)), constant_values=np.inf)
    chosen = (profile <= padded[:-2]) & (profile <= padded[2:])
    if likelihood.curve.shape:
        chosen |= profile <= np.sort(profile, axis=0)[:3][-1]
    rho, owner = np.nonzero(chosen & (profile < profile.min(axis=0) + 5))
    row = rho * sigmas + nll.argmin(axis=1)[rho, owner]
    return owner, np.concatenate([shapes[row, owner], error_points[row]], axis=1)


def _newton(
    likelihood: Likelihood, splits: Array, points: Array, bounds: Array, best_break_only: bool
) -> tuple[Array, Array, Array]:
    nll, gradient, hessian, *_ = likelihood.evaluate(splits, points)
    radius = np.ones(len(splits))
    is_break = splits < len(likelihood.y)
    moving = np.full(len(splits), points.shape[1] > 0)
    for _iteration in range(_ITERATIONS):
        if not moving.any():
            break
        step = _step(points, gradient, hessian, radius, bounds)
        gain = -np.sum(step * gradient, axis=1)
        moving &= gain > _TOLERANCE
        if best_break_only:
            moving &= ~is_break | (nll - 3 * gain - 0.5 < nll[is_break].min(initial=np.inf))
        i = np.flatnonzero(moving)
        if not len(i):
            break
        tried = np.clip(points[i] + step[i], *bounds.T)
        new = likelihood.evaluate(splits[i], tried)
        better = new.nll < nll[i]
        radius[i] = np.where(better, np.minimum(2 * radius[i], 2), np.abs(step[i]).max(axis=1) / 4)
        kept = i[better]
        points[kept], nll[kept] = tried[better], new.nll[better]
        gradient[kept], hessian[kept] = new.gradient[better], new.hessian[better]
    return nll, points, ~moving


def _step(points: Array, gradient: Array, hessian: Array, radius: Array, bounds: Array) -> Array:
    """Downhill along each axis of curvature, by at most `radius`. A bound holds what presses it."""
    held = ((points <= bounds[:, 0]) & (gradient > 0)) | ((points >= bounds[:, 1]) & (gradient < 0))
    curvature, axes = np.linalg.eigh(hessian * ~held[:, None] * ~held[..., None])
    slope = np.einsum("bij,bi->bj", axes, gradient * ~held)
    stiffness = np.maximum(np.abs(curvature), np.abs(slope) / radius[:, None]) + 1e-12
    return -np.einsum("bij,bj->bi", axes, slope / stiffness)
