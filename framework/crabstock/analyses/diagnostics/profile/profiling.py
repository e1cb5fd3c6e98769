"""The likelihood profile of one parameter, by component of the objective."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.diagnostics.jitter.jittering import SAME_OPTIMUM
from crabstock.analyses.diagnostics.refitting import (
    Base,
    Refitter,
    Result,
    advice_warnings,
    failure_warnings,
    require_data,
    result_of,
    run_refits,
)
from crabstock.analyses.diagnostics.settings import ProfileSettings
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.errors import InputError, unknown
from crabstock.estimation.fit import Estimate
from crabstock.estimation.impossible import impossibility
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array
from crabstock.validation.checks import require

if TYPE_CHECKING:
    import pandas as pd

RISE_95 = 1.920729
"""Half the 95th percentile of chi-squared with one degree of freedom."""
_STANDARD_ERRORS, _SHARE_OF_VALUE, _WIDEST_LOG = 3, 0.5, 5


@attrs.frozen(eq=False, kw_only=True)
class ProfilePoint:
    value: float
    likelihood: Mapping[str, float]
    result: Result

    @property
    def objective(self) -> float:
        return math.fsum(self.likelihood.values())


@attrs.frozen(eq=False, kw_only=True)
class Profile:
    """`points` are in order of value, and `fitted` is the base fit."""

    parameter: str
    estimate: Estimate
    years: Array
    fitted: ProfilePoint
    points: tuple[ProfilePoint, ...]
    failures: tuple[str, ...] = ()
    inherited: tuple[str, ...] = ()

    @property
    def curve(self) -> list[ProfilePoint]:
        """The points, with the base fit among them."""
        points = {point.value: point for point in (self.fitted, *self.points)}
        return [points[value] for value in sorted(points)]

    @property
    def best(self) -> ProfilePoint:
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
        """95%, from where the objective first rises by 1.92. NaN at an end that was not reached."""
        curve = self.curve
        if self.is_falling:
            return math.nan, math.nan
        at = curve.index(self.best)
        return self._crossing(curve[at::-1]), self._crossing(curve[at:])

    @property
    def warnings(self) -> tuple[str, ...]:
        found, gain = [], self.fitted.objective - self.best.objective
        if gain > SAME_OPTIMUM and not self.estimate.fixed:
            found.append(
                f"With {self.parameter} at {self.best.value:.4g} the objective is {gain:.3g} below "
                "the fit's, so the fit is not the best optimum."
            )
        lost = advice_warnings(self.fitted.result, [point.result for point in self.points])
        return (*found, *lost, *failure_warnings(self.failures), *self.inherited)

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.rows())

    def rows(self) -> list[dict[str, float]]:
        least = self.best.objective
        return [
            {"value": own.value, "objective": own.objective, "rise": own.objective - least}
            | dict(own.result.measures)
            for own in self.curve
        ]

    def component_table(self) -> "pd.DataFrame":
        """A row for each value, and a column for each component."""
        import pandas as pd

        return pd.DataFrame({own.value: own.likelihood for own in self.curve}).T

    def summary(self) -> dict[str, Any]:
        points = zip(self.rows(), self.curve, strict=True)
        return {
            "warnings": list(self.warnings),
            "parameter": self.parameter,
            "estimate": self.estimate.value,
            "fixed": self.estimate.fixed,
            "best": self.best.value,
            "interval": self.interval,
            "points": [{**row, "likelihood": point.likelihood} for row, point in points],
        }

    def _crossing(self, outward: list[ProfilePoint]) -> float:
        """The root of the rise is straight wherever the profile is a parabola."""
        roots = np.sqrt([own.objective - outward[0].objective for own in outward])
        beyond = int(np.argmax(roots >= math.sqrt(RISE_95)))
        if not beyond:
            return math.nan
        pair = slice(beyond - 1, beyond + 1)
        return float(np.interp(math.sqrt(RISE_95), roots[pair], [p.value for p in outward[pair]]))


def profile(
    assessment: Assessment, settings: ProfileSettings, batch: Batch | None = None
) -> Profile:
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
    fitted = ProfilePoint(value=estimate.value, likelihood=fit.likelihood, result=result_of(base))
    points = [ProfilePoint(**own | {"result": Result(**own["result"])}) for own in values if own]
    return Profile(
        parameter=name,
        estimate=estimate,
        years=assessment.series.years,
        fitted=fitted,
        points=tuple(points),
        failures=failures,
        inherited=fit_and_advice_warnings(assessment),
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
    """A value that the parameter cannot have is refused, or left out of a range of our choice."""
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
    """Rounded, so that 0.3 is not shown as 0.30000000000000004."""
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
