"""The likelihood profile of one parameter, by component of the objective."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.diagnostics.profile.settings import RISE_95, ProfileSettings
from crabstock.analyses.diagnostics.refitting import (
    SAME_OPTIMUM,
    Base,
    Outputs,
    Refitter,
    advice_warnings,
    require_data,
    run_refits,
)
from crabstock.analyses.diagnostics.result import DiagnosticResult, frame_of
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.errors import InputError, unknown
from crabstock.estimation.fit import Estimate
from crabstock.estimation.impossible import impossibility
from crabstock.model.objective import Objective
from crabstock.report.content import Chapter, Frame
from crabstock.validation.checks import require

_STANDARD_ERRORS, _SHARE_OF_VALUE, _WIDEST_LOG = 3, 0.5, 5


@attrs.frozen(eq=False, kw_only=True)
class ProfilePoint:
    """The fit with the parameter held at one value.

    Attributes
    ----------
    value : float
        On the parameter's natural scale.
    likelihood : Mapping[str, float]
        Each component of the objective, a negative log-likelihood, prior or penalty.
    result : Outputs
        Its MMB, recruits and advice.
    """

    value: float
    likelihood: Mapping[str, float]
    result: Outputs

    @property
    def objective(self) -> float:
        """The sum of the components."""
        return math.fsum(self.likelihood.values())


@attrs.frozen(eq=False, kw_only=True)
class Profile(DiagnosticResult):
    """The likelihood profile of one parameter.

    Attributes
    ----------
    parameter : str
        Its name.
    estimate : Estimate
        Its value, standard error and bounds in the base fit.
    fitted : ProfilePoint
        The base fit.
    points : tuple of ProfilePoint
        The refits, in order of value.
    """

    parameter: str
    estimate: Estimate
    fitted: ProfilePoint
    points: tuple[ProfilePoint, ...]

    @property
    def curve(self) -> list[ProfilePoint]:
        """The points, with the base fit among them."""
        points = {point.value: point for point in (self.fitted, *self.points)}
        return [points[value] for value in sorted(points)]

    @property
    def best(self) -> ProfilePoint:
        """The point with the lowest objective."""
        return min(self.curve, key=lambda point: point.objective)

    @property
    def is_falling(self) -> bool:
        """Whether the least objective is at an end of the profile, and may lie beyond it."""
        best, estimate = self.best, self.estimate
        at_an_end = best in (self.curve[0], self.curve[-1])
        is_optimum = best.value == estimate.value and not estimate.fixed
        return at_an_end and not is_optimum and estimate.lower < best.value < estimate.upper

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval, where the objective first rises by 1.92; NaN at an end not reached."""
        curve = self.curve
        if self.is_falling:
            return math.nan, math.nan
        at = curve.index(self.best)
        return self._crossing(curve[at::-1]), self._crossing(curve[at:])

    def _doubts(self) -> tuple[str, ...]:
        doubts, gain = [], self.fitted.objective - self.best.objective
        if gain > SAME_OPTIMUM and not self.estimate.fixed:
            doubts.append(
                f"With {self.parameter} at {self.best.value:.4g} the objective is {gain:.3g} below "
                "the fit's, so the fit is not the best optimum."
            )
        lost = advice_warnings(self.fitted.result, [point.result for point in self.points])
        return (*doubts, *lost)

    def table(self) -> Frame:
        """Give the objective, its rise above the minimum, and the advice at each value."""
        return frame_of(self.rows())

    def rows(self) -> list[dict[str, float]]:
        """List the rows of `table`, as dicts."""
        least = self.best.objective
        return [
            {"value": point.value, "objective": point.objective, "rise": point.objective - least}
            | dict(point.result.measures)
            for point in self.curve
        ]

    def component_table(self) -> Frame:
        """Give a row for each value, and a column for each component of the objective."""
        return frame_of({point.value: point.likelihood for point in self.curve}).T

    def headline(self) -> str:
        """Give the lowest point and the interval, in which nan is an end that was not reached."""
        (low, high), best = self.interval, self.best.value
        return f"{self.parameter} is best at {best:.4g}, 95% interval {low:.4g} to {high:.4g}"

    def chapter(self) -> Chapter:
        """Lay the findings out as text, tables and figures."""
        from crabstock.analyses.diagnostics.profile.chapter import chapter

        return chapter(self)

    def _findings(self) -> dict[str, Any]:
        points = zip(self.rows(), self.curve, strict=True)
        return {
            "parameter": self.parameter,
            "estimate": self.estimate.value,
            "fixed": self.estimate.fixed,
            "best": self.best.value,
            "interval": self.interval,
            "points": [{**row, "likelihood": point.likelihood} for row, point in points],
        }

    def _crossing(self, outward: list[ProfilePoint]) -> float:
        """Interpolate in the root of the rise, which is straight if the profile is a parabola."""
        roots = np.sqrt([point.objective - outward[0].objective for point in outward])
        beyond = int(np.argmax(roots >= math.sqrt(RISE_95)))
        if not beyond:
            return math.nan
        pair = slice(beyond - 1, beyond + 1)
        return float(np.interp(math.sqrt(RISE_95), roots[pair], [p.value for p in outward[pair]]))


def profile(
    assessment: Assessment, settings: ProfileSettings, batch: Batch | None = None
) -> Profile:
    """Refit with one parameter held at each of several values."""
    fit, name = require_data(assessment), settings.parameter
    if name not in fit.parameters:
        # A model has hundreds of deviations, which would hide the rest of the list.
        error = unknown("parameter", name, [n for n in fit.parameters if "deviation" not in n])
        error.remedy += ". A deviation is named like recruitment.deviation.YEAR"
        raise error
    estimate = fit.parameters[name]
    base = Base.of(assessment, freed=name if estimate.fixed else None)
    possible = _possible(_values(estimate, settings), base, settings)
    jobs = {f"{name} = {value:.10g}": (name, value) for value in possible}
    values, failures = run_refits(_refit, jobs, base, batch, "Profile")
    fitted = ProfilePoint(value=estimate.value, likelihood=fit.likelihood, result=base.outputs())
    refits = filter(None, values)
    points = tuple(ProfilePoint(**r | {"result": Outputs(**r["result"])}) for r in refits)
    return Profile.of(
        assessment, failures, parameter=name, estimate=estimate, fitted=fitted, points=points
    )


def _values(estimate: Estimate, settings: ProfileSettings) -> list[float]:
    values = sorted(settings.values) or _grid(estimate, settings)
    for value in (values[0], values[-1]):
        require(
            estimate.lower <= value <= estimate.upper and (value > 0 or not estimate.log),
            f"{settings.parameter} cannot be {value:g}",
            f"Stay within its bounds, [{estimate.lower:g}, {estimate.upper:g}]"
            + ", and above 0" * estimate.log,
        )
    # A point a rounding error away from the base fit would stand beside it in every table.
    return [estimate.value if math.isclose(x, estimate.value) else x for x in values]


def _possible(values: list[float], base: Base, settings: ProfileSettings) -> list[float]:
    """Refuse a value that the parameter cannot have, or leave it out of a range of our choice."""
    objective, name = Objective(base.stock), settings.parameter
    table = objective.table
    fitted, index = table.estimated, table.names.index(name)
    at_fit = impossibility(objective, base.theta)  # not the fault of any of the values
    if base.freed:
        table.free(name)
    theta, kept = table.start, []
    theta[np.isin(table.estimated, fitted)] = base.theta
    for value in values:
        theta[table.estimated.index(index)] = (
            math.log(value) if table.parameters[index].log else value
        )
        reason = impossibility(objective, theta)
        if reason in (None, at_fit):
            kept.append(value)
        elif settings.values or settings.range:
            raise InputError(f"{name} cannot be {value:g}: {reason}", "Choose other values")
    return kept


def _grid(estimate: Estimate, settings: ProfileSettings) -> list[float]:
    if settings.range:
        return _spaced(*settings.range, settings.points)
    value, reach = estimate.value, _STANDARD_ERRORS * estimate.se
    if reach > 0 and estimate.log:
        reach = min(reach, _WIDEST_LOG)
        low, high = np.clip(value * np.exp([-reach, reach]), estimate.lower, estimate.upper)
        return list(np.geomspace(low, high, settings.points).tolist())
    reach = reach if reach > 0 else _SHARE_OF_VALUE * abs(value)
    problem = f"{settings.parameter} is 0 and has no standard error to suggest a range"
    require(reach > 0, problem, "Give a range or values")
    low, high = np.clip([value - reach, value + reach], estimate.lower, estimate.upper).tolist()
    return _spaced(low, high, settings.points)


def _spaced(low: float, high: float, points: int) -> list[float]:
    """Round the values, so that 0.3 is not shown as 0.30000000000000004."""
    return [low, *(float(f"{x:.12g}") for x in np.linspace(low, high, points)[1:-1]), high]


def _refit(model: Refitter, job: tuple[str, float]) -> dict[str, Any]:
    (name, value), objective, table = job, model.objective, model.objective.table
    index = table.names.index(name)
    is_held = np.array(table.estimated) == index
    start = np.where(
        is_held, math.log(value) if table.parameters[index].log else value, model.theta
    )
    theta = model.refit(objective.inputs(), model.box.clip(start), ~is_held).theta
    return {
        "value": value,
        "likelihood": objective.components(theta),
        "result": model.outputs(theta),
    }
