"""The likelihood profile of a parameter or a derived quantity, by component of the objective."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.diagnostics.profile.quantities import Quantity
from crabstock.analyses.diagnostics.profile.settings import RISE_95, ProfileSettings
from crabstock.analyses.diagnostics.profile.walking import Side, walk
from crabstock.analyses.diagnostics.refitting import (
    Base,
    Model,
    NoRefitError,
    Outputs,
    Refitter,
    advice_warnings,
    failure_warnings,
    require_data,
    run_refits,
)
from crabstock.analyses.diagnostics.result import DiagnosticResult, frame_of
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.batch import Batch
from crabstock.errors import InputError, MissingInformationError
from crabstock.estimation.fit import Estimate
from crabstock.estimation.impossible import impossibility
from crabstock.estimation.marginal_record import LAPLACE
from crabstock.estimation.random_effects import refuse_random_effects
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.report.drawing import Z95
from crabstock.tables.formatting import format_cell
from crabstock.validation.checks import require

_STANDARD_ERRORS, _SHARE_OF_VALUE, _WIDEST_LOG = 3, 0.5, 5
_RESTARTS = 4  # from a better optimum
_CHECKS = ("miss", "max_gradient", "on_threshold")
_WIDEST_FACTOR = 10  # of the default range of a derived quantity, each way


@attrs.frozen(eq=False, kw_only=True)
class ProfilePoint:
    """The fit with the parameter or quantity held at one value.

    Attributes
    ----------
    value : float
        On the natural scale.
    likelihood : Mapping[str, float]
        Each component of the objective, a negative log-likelihood, prior or penalty.
    result : Outputs
        Its MMB, recruits and advice.
    miss : float
        The relative difference between a derived quantity and `value`.
    max_gradient : float
        For a derived quantity, the largest projected gradient of the Lagrangian.
    on_threshold : bool
        Whether the refit rests on a threshold of the control rule.
    """

    value: float
    likelihood: Mapping[str, float]
    result: Outputs
    miss: float = 0.0
    max_gradient: float = math.nan
    on_threshold: bool = False

    @property
    def objective(self) -> float:
        """The sum of the components."""
        return math.fsum(self.likelihood.values())


@attrs.frozen(eq=False, kw_only=True)
class Profile(DiagnosticResult):
    """The likelihood profile of a parameter or a derived quantity.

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
    quantity : str
        The label of a derived quantity, with its years and unit; empty for a parameter.
    probes : tuple of (float, float)
        Further values, which locate the ends of a derived quantity's interval, with their
        objectives. That of a value which no fit can give is infinite.
    threshold : ProfilePoint or None
        For the OFL or F_OFL, the best fit on the other side of the threshold at which the directed
        fishery is closed, if the profile came near it.
    better : Mapping[str, float]
        If a derived quantity's profile met a better optimum than the base fit, its estimates on
        their natural scales. The profile is then drawn around that optimum.
    """

    parameter: str
    estimate: Estimate
    fitted: ProfilePoint
    points: tuple[ProfilePoint, ...]
    quantity: str = ""
    probes: tuple[tuple[float, float], ...] = ()
    threshold: ProfilePoint | None = None
    better: Mapping[str, float] = attrs.Factory(dict)

    @property
    def curve(self) -> list[ProfilePoint]:
        """The points, with the base fit among them unless they lie around a `better` optimum."""
        base = () if self.better else (self.fitted,)
        points = {point.value: point for point in (*base, *self.points)}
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
        is_optimum = (best.value == estimate.value and not estimate.fixed) or bool(self.better)
        return at_an_end and not is_optimum and estimate.lower < best.value < estimate.upper

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% interval, where the objective first rises by 1.92; NaN at an end not reached."""
        if self.is_falling:
            return math.nan, math.nan
        curve = sorted([*((point.value, point.objective) for point in self.curve), *self.probes])
        at = curve.index((self.best.value, self.best.objective))
        return self._crossing(curve[at::-1]), self._crossing(curve[at:])

    @property
    def delta_interval(self) -> tuple[float, float]:
        """The estimate, 1.96 standard errors each way on the scale of `estimate`; NaN without."""
        estimate = self.estimate
        reach = Z95 * estimate.se if estimate.se > 0 else math.nan
        ends = estimate.estimate + np.array([-reach, reach])
        with np.errstate(over="ignore"):
            low, high = (np.exp(ends) if estimate.log else ends).tolist()
        return low, high

    def _doubts(self) -> tuple[str, ...]:
        doubts, gain = [], self.fitted.objective - self.best.objective
        if gain > SAME_OPTIMUM and not self.estimate.fixed:
            doubts.append(
                f"With {self.parameter} at {self.best.value:.4g} the objective is {gain:.3g} below "
                "the fit's, so the fit is not the best optimum."
                + " The profile is drawn around the better one."
                * bool(self.better)
            )
        if self.threshold and (rise := self.threshold.objective - self.best.objective) < RISE_95:
            state = "closed" if self.threshold.value < self.estimate.value else "open"
            doubts.append(
                f"The data also allow the directed fishery to be {state}: the objective is only "
                f"{rise:.2f} higher at the control rule's threshold, where {self.quantity} jumps "
                f"to {format_cell(self.threshold.value)}. The interval may leave that out."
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
        findings = {
            "parameter": self.parameter,
            "estimate": self.estimate.value,
            "fixed": self.estimate.fixed,
            "best": self.best.value,
            "interval": self.interval,
            "delta_interval": self.delta_interval,
            "points": [
                {**row, "likelihood": point.likelihood}
                | {key: getattr(point, key) for key in _CHECKS if self.quantity}
                for row, point in points
            ],
        }
        if not self.quantity:
            return findings
        threshold = self.threshold and {
            "value": self.threshold.value,
            "rise": self.threshold.objective - self.best.objective,
        }
        return {"quantity": self.parameter, **findings, "threshold": threshold}

    def _crossing(self, outward: list[tuple[float, float]]) -> float:
        """Interpolate in the root of the rise, which is straight if the profile is a parabola."""
        values, objectives = np.transpose(outward)
        roots = np.sqrt((objectives - objectives[0]).clip(0))
        beyond = int(np.argmax(roots >= math.sqrt(RISE_95)))
        if not beyond:
            return 0.0 if self.quantity and not values[-1] else math.nan
        pair = slice(beyond - 1, beyond + 1)
        return float(np.interp(math.sqrt(RISE_95), roots[pair], values[pair]))


def profile(
    assessment: Assessment, settings: ProfileSettings, batch: Batch | None = None
) -> Profile:
    """Refit with a parameter or a derived quantity held at each of several values."""
    fit, name = require_data(assessment), settings.name
    if name not in fit.parameters:
        return _quantity_profile(assessment, settings, batch)
    estimate = fit.parameters[name]
    base = Base.of(assessment, freed=name if estimate.fixed else None)
    possible = _possible(_values(estimate, settings), base, settings)
    jobs = {f"{name} = {value:.10g}": (name, value) for value in possible}
    values, failures = run_refits(_refit, jobs, base, batch, "Profile")
    fitted = ProfilePoint(value=estimate.value, likelihood=fit.likelihood, result=base.outputs())
    points = tuple(map(_point, filter(None, values)))
    return Profile.of(
        assessment, failures, parameter=name, estimate=estimate, fitted=fitted, points=points
    )


def _quantity_profile(
    assessment: Assessment, settings: ProfileSettings, batch: Batch | None
) -> Profile:
    """Walk out from the fit on each side. Start again from any better optimum that is met."""
    fit, name, base = require_data(assessment), settings.name, Base.of(assessment)
    objective = objective_of(assessment)
    remedy = "Profile a parameter that sets it, or read its interval from the posterior"
    refuse_random_effects(objective, "the profile of a derived quantity", remedy)
    quantity = Quantity(name, objective, base.stock, base.log_covariance)
    estimate, theta = _quantity_estimate(quantity, base, settings), base.theta
    for restarts_left in range(_RESTARTS, -1, -1):
        centre = quantity.value(theta)
        values = [
            x for x in _quantity_values(estimate, centre, settings) if not math.isclose(x, centre)
        ]
        require(values, f"{name} is already {centre:g}", "Give other values")
        may_widen = not (settings.values or settings.range)
        jobs = {
            f"{name} {where} {centre:.4g}": Side(name, theta, side, may_widen, restarts_left > 0)
            for where, side in (
                ("below", [value for value in values[::-1] if value < centre]),
                ("above", [value for value in values if value > centre]),
            )
            if side
        }
        outcomes, failures = run_refits(walk, jobs, base, batch, "Profile")
        sides = [side for side in outcomes if side]
        if not (better := [side["better"] for side in sides if "better" in side]):
            break
        theta = min(better, key=lambda other: math.fsum(objective.components(other).values()))
    failures += tuple(dict.fromkeys(failure for side in sides for failure in side["failures"]))
    if not (points := [_point(point) for side in sides for point in side["points"]]):
        raise NoRefitError(f"no refit succeeded. {failure_warnings(failures)[0]}")
    if has_moved := theta is not base.theta:
        outputs = Outputs(**Model(base).outputs(theta))
        points += [
            ProfilePoint(value=centre, likelihood=objective.components(theta), result=outputs)
        ]
    thresholds = [_point(side["threshold"]) for side in sides if side["threshold"]]
    return Profile.of(
        assessment,
        failures,
        parameter=name,
        quantity=quantity.label(assessment.stock),
        estimate=estimate,
        fitted=ProfilePoint(value=estimate.value, likelihood=fit.likelihood, result=base.outputs()),
        # Of two points at one value, the last is the one that is shown.
        points=tuple(sorted(points, key=lambda point: (point.value, -point.objective))),
        probes=tuple((value, height) for side in sides for value, height in side["probes"]),
        threshold=next(iter(thresholds), None),
        better=_by_name(objective, theta) if has_moved else {},
    )


def _by_name(objective: Objective, theta: Array) -> dict[str, float]:
    table = objective.table
    values = table.values(theta)[table.estimated].tolist()
    return {table.names[i]: value for i, value in zip(table.estimated, values, strict=True)}


def _quantity_estimate(quantity: Quantity, base: Base, settings: ProfileSettings) -> Estimate:
    """Find a derived quantity's standard error, or refuse one that cannot be profiled."""
    name, value = settings.name, quantity.value(base.theta)
    if math.isnan(value):
        problem = f"the stock's harvest control rule has no {name}"
        raise MissingInformationError(problem, "Profile mmb, or choose another rule")
    given = settings.values or settings.range or ()
    if (least := min(given, default=1)) < 0 or not (least or quantity.jumps):
        raise InputError(f"{name} cannot be {least:g}", "Choose values above 0")
    slopes = quantity.slopes(base.theta)
    has_thresholds = quantity.jumps and len(slopes) > 1
    if not slopes[0].any() and not (given and has_thresholds):
        raise MissingInformationError(
            f"{name} is {value:.4g} whatever the estimates"
            + ", on this part of the control rule" * has_thresholds,
            "Profile status, or give values from another part"
            if has_thresholds
            else "It does not depend on the fit, so profile the parameter that sets it, or mmb",
        )
    covariance, is_log = base.covariance, quantity.is_lognormal
    cv = math.nan if covariance is None else math.sqrt(abs(slopes[0] @ covariance @ slopes[0]))
    return Estimate(
        value=value,
        estimate=math.log(value) if is_log else value,
        se=cv if is_log else cv * value,
        log=is_log,
        fixed=False,
        lower=0.0,
        upper=math.inf,
        phase=0,
    )


def _quantity_values(estimate: Estimate, centre: float, settings: ProfileSettings) -> list[float]:
    """List the values in order. By default they are evenly spaced on the log scale."""
    if settings.range:
        return _spaced(*settings.range, settings.points)
    if settings.values:
        return sorted(set(settings.values))
    cv = estimate.se if estimate.log else estimate.se / estimate.value
    reach = _STANDARD_ERRORS * cv if cv > 0 else math.log1p(_SHARE_OF_VALUE)
    reach = min(reach, math.log(_WIDEST_FACTOR))
    return list((centre * np.exp(np.linspace(-reach, reach, settings.points))).tolist())


def _point(refit: dict[str, Any]) -> ProfilePoint:
    fields: dict[str, Any] = refit | {"result": Outputs(**refit["result"])}
    return ProfilePoint(**fields)


def _values(estimate: Estimate, settings: ProfileSettings) -> list[float]:
    values = sorted(settings.values) or _grid(estimate, settings)
    for value in (values[0], values[-1]):
        require(
            estimate.lower <= value <= estimate.upper and (value > 0 or not estimate.log),
            f"{settings.name} cannot be {value:g}",
            f"Stay within its bounds, [{estimate.lower:g}, {estimate.upper:g}]"
            + ", and above 0" * estimate.log,
        )
    # A point a rounding error away from the base fit would stand beside it in every table.
    return [estimate.value if math.isclose(x, estimate.value) else x for x in values]


def _possible(values: list[float], base: Base, settings: ProfileSettings) -> list[float]:
    """Refuse a value that the parameter cannot have, or leave it out of a range of our choice."""
    objective, name = Objective(base.stock), settings.name
    table = objective.table
    fitted, index = table.estimated, table.names.index(name)
    problem = f"{name} is a random effect, which is integrated out"
    require(index not in objective.random_effects.index, problem, "Profile its sigma instead")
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
    problem = f"{settings.name} is 0 and has no standard error to suggest a range"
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
    point = model.refit(objective.inputs(), model.box.clip(start), ~is_held)
    likelihood = objective.components(point.theta)
    if objective.random_effects:
        likelihood[LAPLACE] = point.value - math.fsum(likelihood.values())
    return {"value": value, "likelihood": likelihood, "result": model.outputs(point.theta)}
