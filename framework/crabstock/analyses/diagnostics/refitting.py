"""What every refit shares: the base fit, and one compiled objective in each process."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.advising import advise
from crabstock.api.advice import HarvestRule
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.future import outlook_of
from crabstock.assessment.outlook import Outlook
from crabstock.assessment.without_data import has_observations
from crabstock.batch import Batch, JobError, run_jobs
from crabstock.batch.keys import key_of
from crabstock.definition.public_models import refit_remedy
from crabstock.definition.stock import Stock
from crabstock.errors import InputError, MissingInformationError
from crabstock.estimation.compiled import CompiledObjective, Gradient
from crabstock.estimation.fit import GRADIENT_TOLERANCE, Fit
from crabstock.estimation.hessian import Box, hessian
from crabstock.estimation.optimiser import Descent, Point, evaluate, minimise, polish
from crabstock.model.history import History
from crabstock.model.objective import Inputs, Objective
from crabstock.numerics.arrays import Array

ADVICE = ("bmsy", "status", "f_ofl", "ofl")
MEASURES = ("mmb", *ADVICE)
"""What refits are compared by. `mmb` is the last year's; the rest are the advice for the next."""
_GAIN, _TIGHT, _ATTEMPTS = 1e-6, GRADIENT_TOLERANCE / 10, 4
_MOST_FAILURES_NAMED = 5

_compiled: dict[str, CompiledObjective] = {}


@attrs.frozen(eq=False, kw_only=True)
class Base:
    """All that a worker is sent. `freed` names a fixed parameter that a refit may set."""

    stock: Stock
    theta: Array
    covariance: Array | None
    log_covariance: Array | None
    freed: str | None = None

    @classmethod
    def of(cls, assessment: Assessment, freed: str | None = None) -> "Base":
        fit, stock = require_data(assessment), assessment.stock
        advice = stock.advice
        if advice and "period" in advice.rule.options:  # refits keep the base fit's years
            advice = attrs.evolve(advice, rule=advise(assessment, standard_errors=False).rule)
        return cls(
            stock=Stock(name=stock.name, model=stock.model, advice=advice),
            theta=fit.theta,
            covariance=fit.covariance,
            log_covariance=assessment.series.log_covariance,
            freed=freed,
        )


class Model:
    """The base fit's model, and what its harvest rule makes of other estimates."""

    def __init__(self, base: Base) -> None:
        self.base, self.objective = base, Objective(base.stock)
        advice = base.stock.advice
        self._rule: HarvestRule | None = None
        if advice:
            self._rule = advice.rule.create("harvest-rule", "key advice.rule")

    def measures(self, history: History) -> dict[str, float]:
        """Advice is NaN if the stock has no rule, or if the rule has no answer here."""
        found = dict.fromkeys(MEASURES, math.nan) | {"mmb": float(history.mmb[-1])}
        if settings := self.base.stock.advice:
            try:
                outlook = outlook_of(history, settings, self.base.log_covariance)
                found.update(zip(ADVICE, map(float, self.advice(outlook)), strict=True))
            except InputError:
                pass
        return found

    def advice(self, outlook: Outlook) -> list[Array]:
        assert self._rule is not None
        reference = self._rule.reference_points(outlook)
        limit = self._rule.limit(outlook, reference)
        return [reference.bmsy, limit.outcome.mmb / reference.bmsy, limit.f, limit.ofl]

    def outputs(self, theta: Array) -> dict[str, Any]:
        """The fields of a Result."""
        history = self.objective.history(theta)
        series = {"mmb": history.mmb, "recruits": history.total_recruits}
        return {**series, "measures": self.measures(history)}


@attrs.frozen(eq=False, kw_only=True)
class Result:
    """One fit's MMB and recruits by year, and its MEASURES."""

    mmb: Array
    recruits: Array
    measures: Mapping[str, float]


class Refitter(Model):
    def __init__(self, base: Base) -> None:
        super().__init__(base)
        table = self.objective.table
        before = table.estimated
        if base.freed:
            table.free(base.freed)
        from_base = np.isin(table.estimated, before)
        self.theta, self.box = table.start, Box(*table.bounds)
        self.theta[from_base] = base.theta
        key = key_of(base.stock.model, base.freed)
        self.compiled = _compiled.get(key) or CompiledObjective(
            self.objective, tuple(self.objective.inputs()), reused=True
        )
        _compiled.clear()
        _compiled[key] = self.compiled
        self.curvature = None
        if base.covariance is not None:
            known, varies = from_base.copy(), np.diag(base.covariance) > 0
            known[from_base] = varies
            point = Point(self.theta, math.nan, 0 * self.theta)
            self.curvature = Descent(point, known, base.covariance[np.ix_(varies, varies)])

    def refit(
        self,
        inputs: Inputs,
        start: Array | None = None,
        active: Array | None = None,
        fill: Array | None = None,
    ) -> Point:
        """From near the base fit, whose Hessian it starts with. Raises unless it converges."""
        start = self.theta if start is None else start
        active = np.ones(len(start), dtype=bool) if active is None else active
        function = _restricted(self.compiled.at(inputs), active, fill)
        point = self.descend(function, start, active, self.curvature)
        if not (steepest := point.steepest(self.box, active)) < GRADIENT_TOLERANCE:
            raise JobError(f"it did not converge (the gradient is {steepest:.2g})")
        return point if fill is None else point._replace(theta=point.theta @ fill)

    def descend(
        self, function: Gradient, start: Array, active: Array, earlier: Descent | None = None
    ) -> Point:
        """Raises only if the objective is not finite at the start."""
        if not evaluate(function, start).is_finite:
            raise JobError("the objective or its gradient is not finite at the start")
        descent = minimise(function, start, self.box, active, _GAIN, earlier)
        assert descent.inverse is not None
        # What the descent learned of the curvature often spares measuring it.
        point = polish(function, descent.point, self.box, active, np.linalg.inv(descent.inverse))
        for attempt in range(_ATTEMPTS):
            if point.steepest(self.box, active) < _TIGHT:
                break
            if attempt:
                point = minimise(function, point.theta, self.box, active, _GAIN / 10**attempt).point
            matrix = hessian(function, point.theta, self.box, active, central=False)
            if np.isfinite(matrix).all():
                point = polish(function, point, self.box, active, matrix)
        return point


def run_refits(
    function: Callable[[Refitter, Any], Any],
    jobs: Mapping[str, Any],
    base: Base,
    batch: Batch | None,
    label: str,
) -> tuple[list[Any], tuple[str, ...]]:
    """Each job's value, or None where it failed; and the failures. Raises if every job failed."""
    outcomes = run_jobs(function, jobs, base, prepare=Refitter, batch=batch, label=label)
    failures = tuple(outcome.failure for outcome in outcomes if outcome.error)
    if len(failures) == len(outcomes):
        if isinstance(outcomes[0].error, InputError):
            raise outcomes[0].error
        raise NoRefitError(f"no refit succeeded. {failure_warnings(failures)[0]}")
    return [outcome.value for outcome in outcomes], failures


class NoRefitError(MissingInformationError):
    """Every refit of a diagnostic failed."""


def failure_warnings(failures: tuple[str, ...]) -> tuple[str, ...]:
    more = len(failures) - _MOST_FAILURES_NAMED
    named = [failure.rstrip(".") for failure in failures[:_MOST_FAILURES_NAMED]]
    listing = "; ".join([*named, *[f"and {more} more"] * (more > 0)])
    return (f"Failed, and left out: {listing}.",) if failures else ()


def advice_warnings(base: Result, refits: Iterable[Result]) -> tuple[str, ...]:
    lost = sum(math.isnan(own.measures["ofl"]) for own in refits)
    if not lost or math.isnan(base.measures["ofl"]):
        return ()
    return (f"The harvest control rule has no answer for {lost} of the refits.",)


def result_of(base: Base) -> Result:
    return Result(**Model(base).outputs(base.theta))


def require_data(assessment: Assessment) -> Fit:
    fit = assessment.require_fit("A diagnostic")
    if not has_observations(assessment.stock.require_model()):
        raise MissingInformationError(
            "a diagnostic needs the observations, and this fit was saved without them",
            refit_remedy(assessment.stock) or "Use the stock's definition or GMACS folder",
            assessment.stock.where,
        )
    if not fit.optimised or not fit.estimated:
        raise MissingInformationError(
            "a diagnostic needs a fit, and this model was only evaluated",
            "Fit it, with some parameters estimated",
            assessment.stock.where,
        )
    return fit


def _restricted(function: Gradient, active: Array, fill: Array | None) -> Gradient:
    """A held parameter's gradient is of no use, and may not even be finite."""
    if active.all() and fill is None:
        return function

    def restricted(theta: Array) -> tuple[float, Array]:
        value, gradient = function(theta if fill is None else theta @ fill)
        return value, np.where(active, gradient if fill is None else fill @ gradient, 0)

    return restricted
