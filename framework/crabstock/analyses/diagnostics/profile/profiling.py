"""The likelihood profile of a parameter or a derived quantity, by component of the objective."""

import math
from typing import Any

import numpy as np

from crabstock.analyses.diagnostics.profile.quantities import Quantity
from crabstock.analyses.diagnostics.profile.result import Profile, ProfilePoint
from crabstock.analyses.diagnostics.profile.settings import ProfileSettings
from crabstock.analyses.diagnostics.profile.walking import Side, walk
from crabstock.analyses.diagnostics.refitting import (
    Base,
    Model,
    NoRefitError,
    Outputs,
    Refitter,
    failure_warnings,
    require_data,
    run_refits,
)
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitted import objective_of
from crabstock.batch import Batch
from crabstock.errors import InputError, MissingInformationError
from crabstock.estimation.fit import Estimate
from crabstock.estimation.impossible import impossibility
from crabstock.estimation.marginal_record import LAPLACE
from crabstock.estimation.random_effects import refuse_random_effects
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array
from crabstock.validation.checks import require

_STANDARD_ERRORS, _SHARE_OF_VALUE, _WIDEST_LOG = 3, 0.5, 5
_RESTARTS = 4  # from a better optimum
_WIDEST_FACTOR = 10  # of the default range of a derived quantity, each way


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
