"""One side of a derived quantity's profile, by continuation: each refit starts from the last."""

import itertools
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import attrs
import numpy as np

from crabstock.analyses.diagnostics.profile.constrained import (
    CLEARANCE,
    TARGET_TOLERANCE,
    ConstrainedSearch,
    OutOfReachError,
    Solution,
)
from crabstock.analyses.diagnostics.profile.quantities import OPEN, Quantity, on_log_scale
from crabstock.analyses.diagnostics.profile.settings import RISE_95
from crabstock.analyses.diagnostics.refitting import Refitter
from crabstock.batch import JobError
from crabstock.errors import InputError
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.numerics.arrays import Array

_EXTENSIONS, _WIDENING = 5, 1.5  # further values, each so much further out on the log scale
_PROBES, _LIMIT_TOLERANCE = 10, 0.01  # for a limit, as a share of its distance from the estimate
_OPTIMISM = 0.5  # a region is searched if this share of its forecast rise would be the least
_HOPELESS, _WALL = 1e5, 200.0  # a forecast rise in the objective; the part due to a threshold
_JUMP = 0.03  # a shortfall from the rise that the slopes imply, as a share of 1 + that rise
_FAILURES = (JobError, InputError, np.linalg.LinAlgError)  # each costs one refit, not the side


class Side(NamedTuple):
    """A job: the values on one side of the optimum at `theta`, from the nearest outward."""

    name: str
    theta: Array
    values: Sequence[float]
    may_widen: bool
    may_stop: bool
    """Whether to stop at a point that is lower than the optimum."""


class _BeatenError(Exception):
    """A refit is lower than the optimum. The argument is its parameters."""


@attrs.frozen(eq=False)
class _Height:
    """The profile at one value, its slope in the value's logarithm, and its refit and region."""

    value: float
    objective: float
    slope: float = math.nan
    refit: tuple[Solution, Array] | None = None

    @classmethod
    def of(cls, value: float, solution: Solution, sides: Array) -> "_Height":
        return cls(value, solution.point.value, -solution.multipliers[0], (solution, sides))


@attrs.define(eq=False)
class _Region:
    """A part of the control rule, and the last refit in it."""

    sides: Array
    last: Solution | None = None
    floor: float = -math.inf


def walk(model: Refitter, side: Side) -> dict[str, Any]:
    """Profile one side, to give its `points`, `probes`, `threshold` and `failures` as plain data.

    If it stops at a lower point, it gives only the `better` optimum that lies below that.
    """
    try:
        return _Walk(model, side).along(side.values, side.may_widen)
    except _BeatenError as beaten:
        return {"better": model.refit(model.objective.inputs(), beaten.args[0]).theta}


class _Walk:
    def __init__(self, model: Refitter, side: Side) -> None:
        name, base = side.name, model.base
        self._model, self._name, self._may_stop = model, name, side.may_stop
        self._quantity = quantity = Quantity(name, model.objective, base.stock, base.log_covariance)
        function = model.compiled.at(model.objective.inputs())
        self._search = ConstrainedSearch(
            function, model.box, side.theta, quantity.values, quantity.slopes
        )
        start = self._search.start
        self._regions = [
            _Region(sides, start if (sides * start.values >= 0).all() else None)
            for sides in quantity.regions(start.values)
        ]
        at_fit = next(((start, region.sides) for region in self._regions if region.last), None)
        self._fit = _Height(quantity.value(side.theta), start.point.value, 0.0, at_fit)
        self._has_branches = False  # whether the walk has moved from one optimum to another
        self._points: dict[float, dict[str, Any]] = {}
        self._probes: list[tuple[float, float]] = []
        self._failures: list[str] = []
        self._threshold: dict[str, Any] | None = None

    def along(self, values: Sequence[float], may_widen: bool) -> dict[str, Any]:
        """Refit at each value, and if allowed at further ones until the interval ends."""
        passed, located, fit = [self._fit], None, self._fit
        for i in range(len(values) + _EXTENSIONS * may_widen):
            if i < len(values):
                value = values[i]
            elif located or passed[-1].value != value:
                break
            else:
                value = float(f"{fit.value * (value / fit.value) ** _WIDENING:.4g}")
            try:
                solution, sides = self._refit(value)
                self._points[value] = self._point(value, solution)
            except _FAILURES as error:
                self._fail(f"{self._name} = {value:.6g}", error)
                if not isinstance(error, OutOfReachError):
                    continue
                height = _Height(value, math.inf)
            else:
                height = _Height.of(value, solution, sides)
                if _has_jumped([h for h in passed if h.objective < math.inf][-1], height):
                    self._has_branches = True
                    self._go_back(solution, sides, passed)
            passed.append(height)
            # Going back may have lowered the points between which the limit was located.
            pairs = itertools.pairwise(passed)
            bracket = next((p for p in pairs if p[1].objective - fit.objective > RISE_95), None)
            if bracket != located:
                located, self._probes = bracket, self._locate_limit(*bracket) if bracket else []
        return {
            "points": list(self._points.values()),
            "probes": self._probes,
            "threshold": self._threshold,
            "failures": self._failures,
        }

    def _refit(self, value: float) -> tuple[Solution, Array]:
        """Find the least objective at a value, over each region that could hold it."""
        target, untried = float(on_log_scale(value)), list(self._regions)
        best, failed = None, None
        while untried:
            hopes = [self._hope(region, target) for region in untried]
            hope, region = min(hopes), untried[int(np.argmin(hopes))]
            if hope > (best[0].point.value if best else self._fit.objective + _HOPELESS):
                break
            if region.last is None and self._enter(region):
                continue
            untried.remove(region)
            try:
                if region.last is not None:
                    region.last = self._solve(region.last, 0, target, region.sides)
                    if not best or region.last.point.value < best[0].point.value:
                        best = region.last, region.sides
            except OutOfReachError:
                continue
            except _FAILURES as error:
                failed = failed or (hope, error)
        if failed and (not best or failed[0] < best[0].point.value):
            raise failed[1]  # another region's answer might not be the minimum
        if not best:
            raise OutOfReachError
        return best

    def _solve(self, start: Solution, row: int, target: float, sides: Array) -> Solution:
        solution = self._search.solve(start, row, target, sides)
        if self._may_stop and solution.point.value < self._fit.objective - SAME_OPTIMUM:
            raise _BeatenError(solution.point.theta)
        return solution

    def _hope(self, region: _Region, target: float) -> float:
        """Forecast the objective in a region, on the low side."""
        here, search = region.last or self._search.start, self._search
        is_across = len(here.values) > OPEN and region.sides[OPEN] * here.values[OPEN] < 0
        forecast = here.point.value
        if not is_across and abs(here.values[0] - target) > TARGET_TOLERANCE:
            forecast = search.forecast(here, 0, target, region.sides)
            unwalled = search.forecast(here, 0, target, 0 * region.sides)
            if here.slopes[0].any() and forecast > unwalled + _WALL:
                return math.inf
        if region.last is None:  # the quantity has other slopes there, but the margin does not
            forecast = search.forecast(here, self._way_in(region), 0.0, 0 * region.sides)
        return max(forecast - (1 - _OPTIMISM) * abs(forecast - here.point.value), region.floor)

    def _way_in(self, region: _Region) -> int:
        """Find the margin of the threshold that lies between the base fit and a region."""
        return int(np.flatnonzero(region.sides * self._search.start.values < 0)[0])

    def _enter(self, region: _Region) -> bool:
        """Refit just across a region's threshold, which is its best point, or give it up."""
        row, start = self._way_in(region), self._search.start
        try:
            entry = self._solve(start, row, region.sides[row] * CLEARANCE, 0 * region.sides)
            if row == OPEN and self._quantity.jumps:
                self._threshold = self._point(self._quantity.value(entry.point.theta), entry)
        except _FAILURES as error:
            self._regions.remove(region)
            if not isinstance(error, OutOfReachError):
                self._fail("the refit at a threshold of the control rule", error)
            return False
        region.last, region.floor = entry._replace(curvature=start.curvature), entry.point.value
        return True

    def _go_back(self, solution: Solution, sides: Array, passed: list[_Height]) -> None:
        """Follow a better optimum back toward the base fit, for as long as it is better."""
        with suppress(*_FAILURES):
            for i, height in reversed(list(enumerate(passed))):
                if height.objective == math.inf:
                    continue
                solution = self._solve(solution, 0, float(on_log_scale(height.value)), sides)
                if solution.point.value > height.objective - SAME_OPTIMUM:
                    return
                self._points[height.value] = self._point(height.value, solution)
                passed[i] = _Height.of(height.value, solution, sides)

    def _locate_limit(self, inside: _Height, outside: _Height) -> list[tuple[float, float]]:
        """Probe between two points, to give the probes that lie nearest the limit on each side."""
        fit, furthest = self._fit, [(region, region.last) for region in self._regions]
        for probes_left in range(_PROBES, -1, -1):
            if (probe := _next_probe(fit, inside, outside)) is None:
                break
            if not probes_left:
                # The fit may itself be the limit, as on a bound, and then no probe is inside.
                gap = abs(outside.value - fit.value)
                if inside is not fit or 0 < _LIMIT_TOLERANCE * fit.value < gap:
                    self._failures.append(
                        f"locating a 95% limit of {self._name}, which may lie anywhere between "
                        f"{inside.value:.6g} and {outside.value:.6g}"
                    )
                break
            try:
                height = self._probe(probe, inside, outside)
            except _FAILURES as error:
                self._fail(f"{self._name} = {probe:.6g}, near a limit", error)
                break
            is_inside = height.objective - fit.objective < RISE_95
            inside, outside = (height, outside) if is_inside else (inside, height)
        for region, last in furthest:  # a probe may lie on an optimum that the walk has left
            region.last = last or region.last
        return [
            (end.value, end.objective)
            for end in (inside, outside)
            if end is not fit and end.value not in self._points
        ]

    def _probe(self, value: float, *ends: _Height) -> _Height:
        """Refit between two points, and from each of them if they may lie on different optima."""
        heights, target = [_Height(value, math.inf)], float(on_log_scale(value))
        with suppress(OutOfReachError):
            heights.append(_Height.of(value, *self._refit(value)))
        for start, sides in (end.refit for end in ends if end.refit and self._has_branches):
            with suppress(OutOfReachError):
                heights.append(_Height.of(value, self._solve(start, 0, target, sides), sides))
        return min(heights, key=lambda height: height.objective)

    def _fail(self, where: str, error: Exception) -> None:
        reason = error.problem if isinstance(error, InputError) else str(error)
        if isinstance(error, np.linalg.LinAlgError):
            reason = f"a step of the refit could not be computed ({reason})"
        self._failures.append(f"{where}: {reason}")

    def _point(self, value: float, solution: Solution) -> dict[str, Any]:
        theta = solution.point.theta
        return {
            "value": value,
            "likelihood": self._model.objective.components(theta),
            "result": self._model.outputs(theta),
            "miss": abs(math.expm1(solution.values[0] - on_log_scale(value))),
            "max_gradient": solution.steepest,
            "on_threshold": bool(solution.multipliers[1:].any()),
        }


def _next_probe(fit: _Height, inside: _Height, outside: _Height) -> float | None:
    """Choose a value between two points, or None if interpolation already gives the limit.

    It does if Newton's method agrees with it, or if the points are within the tolerance.
    """
    goal, width = math.sqrt(RISE_95), outside.value - inside.value
    roots = np.sqrt([max(end.objective - fit.objective, 0) for end in (inside, outside)])
    limit = float(np.interp(goal, roots, [inside.value, outside.value]))
    tolerance, middle = _LIMIT_TOLERANCE * abs(limit - fit.value), inside.value + width / 2
    if abs(width) < tolerance:
        return None
    if inside.slope * width > 0:
        stride = 2 * roots[0] * (goal - roots[0]) / inside.slope
        newton = inside.value * math.exp(np.clip(stride, -1, 1))
        if abs(stride) < 1 and abs(newton - limit) < tolerance:
            return None
        return newton if (newton - inside.value) * (newton - outside.value) < 0 else middle
    return (limit + middle) / 2 if inside is fit and math.isfinite(outside.objective) else middle


def _has_jumped(before: _Height, after: _Height) -> bool:
    """Say whether the objective rose by less than the trapezoid rule implies."""
    if not before.value or not after.value:
        return False
    implied = (before.slope + after.slope) / 2 * math.log(after.value / before.value)
    return after.objective - before.objective < implied - _JUMP * (1 + abs(implied))
