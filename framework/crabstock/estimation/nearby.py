"""The short search that a plain fit makes when its two routes end at different optima."""

import contextlib
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from crabstock.estimation.compiled import Gradient
from crabstock.estimation.hessian import Box
from crabstock.estimation.optimiser import FINAL_GAIN, Point, measured_curvature, minimise
from crabstock.estimation.restarts import (
    ALL,
    CROSS,
    GROUPS,
    NEIGHBOURS,
    RESET,
    Restart,
    Restarts,
    round_of,
)
from crabstock.estimation.tolerances import SAME_ROUGH_OPTIMUM
from crabstock.model.parameters import ParameterTable
from crabstock.numerics.arrays import Array
from crabstock.runtime.cores import cores

_ROUND = (RESET, GROUPS, ALL, NEIGHBOURS, NEIGHBOURS, NEIGHBOURS, CROSS, CROSS)
_PATIENCE, _MOST_ROUNDS = 4, 10
_NEAR_GAIN = 1e-3


def best_nearby(
    table: ParameterTable, function: Gradient, start: Array, ends: list[Point]
) -> Point:
    """Refit around the best of some optima, which come best first, while that finds better ones.

    The random numbers are always the same, so a fit can be repeated exactly.
    """
    box, every = Box(*table.bounds), np.ones(len(start), dtype=bool)
    restarts = Restarts(function, box, [table.names[i] for i in table.estimated], start)
    around, last_gain = measured_curvature(function, ends[0].theta, box), -1

    def refit(restart: Restart, rng: np.random.Generator) -> Point:
        with np.errstate(all="ignore"), contextlib.suppress(np.linalg.LinAlgError):
            return restarts.refit(around, restart, rng)
        return around.point

    with ThreadPoolExecutor(min(cores(), len(_ROUND))) as pool:
        for number in range(_MOST_ROUNDS):
            rng, others = np.random.default_rng(number), [end.theta for end in ends[1:]]
            planned = round_of(_ROUND, number, others, rng)
            for point in list(pool.map(refit, planned, rng.spawn(len(planned)))):
                if point.is_finite and all(
                    abs(point.value - e.value) > SAME_ROUGH_OPTIMUM for e in ends
                ):
                    ends = sorted([*ends, point], key=lambda end: end.value)
            if ends[0].value < around.point.value - SAME_ROUGH_OPTIMUM:
                around, last_gain = measured_curvature(function, ends[0].theta, box), number
                ends[0] = minimise(function, ends[0].theta, box, every, _NEAR_GAIN, around).point
                around = around._replace(point=ends[0])
            if number - last_gain == _PATIENCE:
                break
    return minimise(function, ends[0].theta, box, every, FINAL_GAIN, around).point
