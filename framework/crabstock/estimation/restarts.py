"""Refits from starts around an optimum, which look for a better one (iterated local search).

Optima of these models mostly differ in a few parameters: a year's share of males, a selectivity on
its bound, an F that stands in for a die-off. So most starts change a few parameters a great deal.
The rest stay where they were, and the optimum's Hessian then leads back downhill in a few steps.
"""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from crabstock.definition.parameter_names import run_of
from crabstock.estimation.compiled import Gradient
from crabstock.estimation.hessian import Box
from crabstock.estimation.optimiser import (
    FINAL_GAIN,
    Descent,
    Point,
    converge,
    descend,
    evaluate,
    minimise,
)
from crabstock.estimation.starts import WIDEST, draw_start
from crabstock.numerics.arrays import Array

PUSH = "push one parameter"
NEIGHBOURS = "redraw neighbouring years or sizes"
SERIES = "jitter one series"
GROUPS = "jitter some groups"
ALL = "jitter all"
RESET = "go back towards the starting values"
CROSS = "take part of another optimum"
FRESH = "jitter the starting values"

LOOSEST = 63
"""How many parameters are pushed, each to either side: those that the data determine least."""
_SHORTEST_SERIES = 4
_DRAWS = 20  # a draw can leave some observed crab with no chance of existing
_ROUGH_GAIN, _HELD_GAIN = 0.02, 1.0  # descents end when less than this seems left to gain
_ROUGH_STEPS, _HELD_STEPS = 1.5, 0.5  # and after this many steps for each parameter
_MOST_GRADIENTS = 10  # for each parameter, to converge
_ARRIVED_OBJECTIVE, _ARRIVED_ERRORS = 1e-3, 0.25  # a refit so near a known optimum has reached it


class Restart(NamedTuple):
    """How to draw a start."""

    move: str
    turn: int = 0
    """How many pushes came before, so that every one is tried in turn."""
    other: Array | None = None
    """The estimates at another optimum, to take a part of."""
    cutoff: float = -np.inf
    """A refit that is roughly done above this objective is not taken to convergence."""
    known: Sequence[tuple[Array, float]] = ()
    """The estimates and objective of converged optima, which need not be converged to again."""


class Restarts:
    """Draws starts for one model, and minimises from them."""

    def __init__(self, function: Gradient, box: Box, names: Sequence[str], start: Array) -> None:
        self._function, self._box, self._start = function, box, start
        runs = np.array([run_of(name) for name in names])
        self._groups = [np.flatnonzero(runs == run) for run in dict.fromkeys(runs.tolist())]
        self._series = [group for group in self._groups if len(group) >= _SHORTEST_SERIES]
        self._part = np.array([name.partition(".")[0] for name in names])
        self._label = np.array([name[len(run) :] for name, run in zip(names, runs, strict=True)])
        self._every = np.ones(len(names), dtype=bool)

    def refit(self, around: Descent, restart: Restart, rng: np.random.Generator) -> Point:
        """Draw a start `around` an optimum, whose inverse Hessian is known, and minimise."""
        function, box, every = self._function, self._box, self._every
        for _ in range(_DRAWS):
            start, held = self._draw(around, restart, rng)
            if (point := evaluate(function, box.clip(start))).is_finite:
                break
        else:
            return point
        if held is not None and len(every) > 1:
            free = np.arange(len(every)) != held
            point = descend(function, point, box, free, around, _HELD_GAIN, _HELD_STEPS).point
        rough = descend(function, point, box, every, around, _ROUGH_GAIN, _ROUGH_STEPS)
        return (
            rough.point
            if rough.point.value > restart.cutoff
            else self._finish(around, rough, restart)
        )

    def _finish(self, around: Descent, rough: Descent, restart: Restart) -> Point:
        """Converge, unless the refit is seen to be arriving at a known optimum."""
        box, every, point = self._box, self._every, rough.point
        function = _limited(self._function, _MOST_GRADIENTS * max(len(every), 100))
        # What BFGS learned on a long way back is a worse guide than the Hessian there.
        is_back = abs(point.value - around.point.value) < 10 * _ROUGH_GAIN
        with contextlib.suppress(_TooManyGradientsError):
            near = minimise(
                function, point.theta, box, every, FINAL_GAIN, around if is_back else rough
            )
            point, errors = near.point, _standard_errors(around)
            for theta, value in restart.known:
                is_level = abs(point.value - value) < _ARRIVED_OBJECTIVE
                if is_level and (np.abs(point.theta - theta) < _ARRIVED_ERRORS * errors).all():
                    return evaluate(self._function, theta)
            point = converge(function, point, box, every)[0]
        return point

    def _draw(
        self, around: Descent, restart: Restart, rng: np.random.Generator
    ) -> tuple[Array, int | None]:
        """Give a start, and any parameter to hold there while the others adjust to it."""
        theta, box, move = around.point.theta, self._box, restart.move
        errors = _standard_errors(around)
        looseness = np.minimum(errors / box.scale(theta), 1)
        if move == PUSH:
            order = np.argsort(-errors / box.scale(theta), kind="stable")[:LOOSEST]
            index, side = int(order[restart.turn // 2 % len(order)]), restart.turn % 2
            reach = WIDEST * box.scale(theta)
            far = box.clip(theta + reach if side else theta - reach)
            start = theta.copy()
            start[index] += rng.uniform(0.7, 0.95) * (far - theta)[index]
            return start, index
        if move == CROSS and restart.other is not None:
            distance = np.minimum(np.abs(restart.other - theta) / errors, 10)
            lead = _weighted_choice(distance**4, rng)
            taken = self._part == self._part[lead]
            taken = taken if rng.random() < 1 / 3 else self._neighbours(lead, rng)
            return np.where(taken, restart.other, theta), None
        if move in (NEIGHBOURS, CROSS) and self._series:
            in_series = np.concatenate(self._series)
            near = self._neighbours(in_series[_weighted_choice(looseness[in_series], rng)], rng)
            start = theta.copy()
            for series in self._series:
                drawn = rng.normal(theta[series].mean(), 0.7 * theta[series].std(), len(series))
                start[series] = np.where(near[series], drawn, theta[series])
            return start, None
        if move == SERIES and self._series:
            moved = np.isin(np.arange(len(theta)), self._series[rng.integers(len(self._series))])
            return np.where(moved, draw_start(theta, box, rng.uniform(0.1, 0.4), rng), theta), None
        if move == ALL:
            return draw_start(theta, box, rng.uniform(0.02, 0.08), rng), None
        if move == FRESH:
            return draw_start(self._start, box, rng.uniform(0.01, 0.1), rng), None
        if move == RESET:
            some = self._some_groups(rng.uniform(0.1, 0.5), rng)
            share = some if rng.random() < 2 / 3 else rng.uniform(0.2, 0.9)
            return theta + share * (self._start - theta), None
        drawn = draw_start(theta, box, rng.uniform(0.1, 0.2), rng)
        return np.where(self._some_groups(0.2, rng), drawn, theta), None

    def _some_groups(self, share: float, rng: np.random.Generator) -> Array:
        chosen = rng.permutation(len(self._groups))[: max(round(share * len(self._groups)), 1)]
        return np.isin(
            np.arange(len(self._every)), np.concatenate([self._groups[i] for i in chosen])
        )

    def _neighbours(self, index: int, rng: np.random.Generator) -> Array:
        """Mark the years or sizes near a parameter's, in every series of its part of the model."""
        (group,) = (group for group in self._groups if index in group)
        labels = self._label[group[np.abs(group - index) <= rng.integers(1, 4)]]
        return (self._part == self._part[index]) & np.isin(self._label, labels)


def round_of(
    moves: Sequence[str],
    number: int,
    others: Sequence[Array],
    rng: np.random.Generator,
) -> list[Restart]:
    """Plan the round that has `number` before it. `others` are the other optima, best first."""
    turns, restarts = itertools.count(number * moves.count(PUSH)), []
    for move in moves:
        if move == CROSS and others:
            other = others[_weighted_choice(1 / np.arange(1, len(others) + 1), rng)]
            restarts.append(Restart(move, other=other))
        else:
            turn = next(turns) if move == PUSH else 0
            restarts.append(Restart(NEIGHBOURS if move == CROSS else move, turn))
    return restarts


def _standard_errors(around: Descent) -> Array:
    assert around.inverse is not None
    return np.sqrt(np.abs(np.diag(around.inverse)))


def _weighted_choice(weights: Array, rng: np.random.Generator) -> int:
    weights = np.nan_to_num(weights) + 1e-300
    return int(rng.choice(len(weights), p=weights / weights.sum()))


class _TooManyGradientsError(Exception):
    pass


def _limited(function: Gradient, most: int) -> Callable[[Array], tuple[float, Array]]:
    """Keep one refit that will not converge from holding up the rest."""
    calls = itertools.count()

    def counted(theta: Array) -> tuple[float, Array]:
        if next(calls) >= most:
            raise _TooManyGradientsError
        return function(theta)

    return counted
