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
_VALLEY_DEPTH = 5  # a start whose NLL is this far above the best is not tried
_CELLS = 400_000  # covariance cells in one batch, which bounds the memory


class Optima(NamedTuple):
    """The best point found at each split, and the bounds within which it was sought."""

    nll: Array
    points: Array
    converged: Array
    bounds: Array


def search(likelihood: Likelihood, splits: Array, best_break_only: bool = False) -> Optima:
    """Minimise the NLL at each split. `best_break_only` leaves one far behind unfinished."""
    residuals = likelihood.residuals_without_break()
    shape_bounds = likelihood.curve.bounds()
    bounds = np.concatenate([shape_bounds, shape_bounds, likelihood.errors.bounds(residuals)])
    split_of, starts = _starts(likelihood, splits, likelihood.errors.starts(residuals))
    optima = _polish(likelihood, splits, split_of, starts, bounds, best_break_only)
    if likelihood.curve.shape:
        # The best trial shape can change once the error parameters leave their coarse grid.
        points = optima.points.copy()
        shapes, errors = np.split(points, [2 * len(shape_bounds)], axis=1)
        for i in range(len(splits)):
            shapes[i] = likelihood.on_grid(splits[i : i + 1], errors[i : i + 1])[1][0, 0]
        split_of = np.tile(np.arange(len(splits)), 2)
        starts = np.concatenate([optima.points, points])
        optima = _polish(likelihood, splits, split_of, starts, bounds, best_break_only)
    return optima


def _polish(
    likelihood: Likelihood,
    splits: Array,
    split_of: Array,
    starts: Array,
    bounds: Array,
    best_break_only: bool,
) -> Optima:
    """Keep the best end point of each split's starts; `split_of` gives each start's split."""
    starts = np.clip(starts, *bounds.T)
    parts = [
        _newton(likelihood, splits[split_of[part]], starts[part], bounds, best_break_only)
        for part in batches(len(split_of), len(likelihood.y))
    ]
    nll, points, converged = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((nll, split_of))
    best = order[np.searchsorted(split_of[order], np.arange(len(splits)))]
    return Optima(nll[best], points[best], converged[best], bounds)


def batches(count: int, length: int) -> list[slice]:
    """Slice `count` fits to a series of `length` years, so that each batch takes little memory."""
    size = max(1, _CELLS // length**2)
    return [slice(start, start + size) for start in range(0, count, size)]


def _starts(likelihood: Likelihood, splits: Array, grid: Array) -> tuple[Array, Array]:
    """Start in each valley of rho: a run of high values can be a regime or autocorrelation."""
    rhos, sigmas, count = grid.shape
    error_points = grid.reshape(rhos * sigmas, count)
    nll, shapes = likelihood.on_grid(splits, error_points)
    nll = nll.reshape(rhos, sigmas, len(splits))
    profile = nll.min(axis=1)
    padded = np.pad(profile, ((1, 1), (0, 0)), constant_values=np.inf)
    chosen = (profile <= padded[:-2]) & (profile <= padded[2:])
    if likelihood.curve.shape:
        chosen |= profile <= np.sort(profile, axis=0)[:3][-1]
    rho, split_of = np.nonzero(chosen & (profile < profile.min(axis=0) + _VALLEY_DEPTH))
    row = rho * sigmas + nll.argmin(axis=1)[rho, split_of]
    return split_of, np.concatenate([shapes[row, split_of], error_points[row]], axis=1)


def _newton(
    likelihood: Likelihood, splits: Array, points: Array, bounds: Array, best_break_only: bool
) -> tuple[Array, Array, Array]:
    """Run a projected Newton method with a trust region, on every start at once."""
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
    """Step down each axis of curvature, by at most `radius`. A bound holds what presses it."""
    held = ((points <= bounds[:, 0]) & (gradient > 0)) | ((points >= bounds[:, 1]) & (gradient < 0))
    curvature, axes = np.linalg.eigh(hessian * ~held[:, None] * ~held[..., None])
    slope = np.einsum("bij,bi->bj", axes, gradient * ~held)
    stiffness = np.maximum(np.abs(curvature), np.abs(slope) / radius[:, None]) + 1e-12
    return -np.einsum("bij,bj->bi", axes, slope / stiffness)
