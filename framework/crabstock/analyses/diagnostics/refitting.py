"""What every refit shares: the base fit, and one compiled objective in each process."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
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
from crabstock.estimation.hessian import Box
from crabstock.estimation.laplace import InnerFitError
from crabstock.estimation.optimiser import Descent, Point
from crabstock.estimation.random_effects import local_fit
from crabstock.model.history import History
from crabstock.model.objective import Inputs, Objective
from crabstock.numerics.arrays import Array

ADVICE = ("bmsy", "status", "f_ofl", "ofl")
MEASURES = ("mmb", *ADVICE)
"""What refits are compared by. `mmb` is the last year's; the rest are the advice for the next."""
_MOST_FAILURES_NAMED = 5

_compiled: dict[str, CompiledObjective] = {}


@attrs.frozen(eq=False, kw_only=True)
class Outputs:
    """What one fit says of the stock.

    Attributes
    ----------
    mmb, recruits : Array
        (year,), in the stock's units of weight and numbers.
    measures : Mapping[str, float]
        `mmb` in the last year, and the next year's `bmsy`, `status`, `f_ofl` (yr⁻¹) and `ofl`.
        The advice is NaN if the stock has no harvest control rule, or if that has no answer.
    """

    mmb: Array
    recruits: Array
    measures: Mapping[str, float]


@attrs.frozen(eq=False, kw_only=True)
class Base:
    """The base fit, as a worker is sent it. `freed` is a fixed parameter that a refit may set."""

    stock: Stock
    theta: Array
    covariance: Array | None
    log_covariance: Array | None
    freed: str | None = None

    @classmethod
    def of(cls, assessment: Assessment, freed: str | None = None) -> "Base":
        """Take what refits need from a fit, or raise if it lacks its observations."""
        require_data(assessment)
        return cls.of_estimates(assessment, freed)

    @classmethod
    def bare(cls, assessment: Assessment) -> "Base":
        """Take the model without its advice, so that stored refits outlast a change of that."""
        fit, stock = assessment.require_fit("A refit"), assessment.stock
        model = Stock(name=stock.name, model=stock.model)
        return cls(stock=model, theta=fit.theta, covariance=fit.covariance, log_covariance=None)

    @classmethod
    def of_estimates(cls, assessment: Assessment, freed: str | None = None) -> "Base":
        """Take the model and its advice from any fit, even one that cannot be refitted."""
        fit, stock = assessment.require_fit("A diagnostic"), assessment.stock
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

    def outputs(self) -> Outputs:
        """Compute the base fit's outputs in the way that each refit's are."""
        return Outputs(**Model(self).outputs(self.theta))


class Model:
    """The base fit's model, and what its harvest rule makes of other estimates."""

    def __init__(self, base: Base) -> None:
        self.base, self.objective = base, Objective(base.stock)
        advice = base.stock.advice
        self._rule: HarvestRule | None = None
        if advice:
            self._rule = advice.rule.create("harvest-rule", "key advice.rule")

    def measures(self, history: History) -> dict[str, float]:
        """Compute the MEASURES. Advice is NaN without a rule, or if the rule has no answer here."""
        measures = dict.fromkeys(MEASURES, math.nan) | {"mmb": float(history.mmb[-1])}
        if settings := self.base.stock.advice:
            try:
                outlook = outlook_of(history, settings, self.base.log_covariance)
                measures.update(zip(ADVICE, map(float, self.advice(outlook)), strict=True))
            except InputError:
                pass
        return measures

    def advice(self, outlook: Outlook) -> list[Array]:
        """Apply the harvest control rule, to give the values of ADVICE in order."""
        assert self._rule is not None
        reference = self._rule.reference_points(outlook)
        limit = self._rule.limit(outlook, reference)
        return [reference.bmsy, limit.outcome.mmb / reference.bmsy, limit.f, limit.ofl]

    def outputs(self, theta: Array) -> dict[str, Any]:
        """Compute the fields of an Outputs, as plain data that a batch can store."""
        history = self.objective.history(theta)
        series = {"mmb": history.mmb, "recruits": history.total_recruits}
        return {**series, "measures": self.measures(history)}


class Refitter(Model):
    """The model with its objective compiled, once in a process, for any data and weights."""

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
        self.compiled = _compiled.get(key) or CompiledObjective(self.objective, reused=True)
        _compiled.clear()
        _compiled[key] = self.compiled
        self.function = self.compiled.at(self.objective.inputs())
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
        """Refit to other `inputs`, from the base fit's Hessian. Raise unless it converges.

        Any random effects are integrated out. Only `active` parameters move.
        With `fill`, a square matrix, the model sees `theta @ fill`.
        """
        start = self.theta if start is None else start
        active = np.ones(len(start), dtype=bool) if active is None else active
        function = restricted_to(self.compiled.at(inputs), active, fill)
        point = self.minimise(function, start, active)
        if not (steepest := point.steepest(self.box, active)) < GRADIENT_TOLERANCE:
            raise JobError(f"it did not converge (the gradient is {steepest:.2g})")
        return point if fill is None else point._replace(theta=point.theta @ fill)

    def minimise(self, function: Gradient, start: Array, active: Array) -> Point:
        """Minimise from `start`, and raise only if the objective is not finite there."""
        try:
            point = local_fit(self.objective, function, start, active, self.curvature)
        except InnerFitError as error:
            raise JobError(error.problem) from error
        if not point.is_finite:
            raise JobError("the objective or its gradient is not finite at the start")
        return point


def advising_model(assessment: Assessment) -> Model:
    """Give a fit's model with its harvest control rule; without it, if that cannot be set up."""
    with suppress(InputError):  # the advice itself reports that
        return Model(Base.of_estimates(assessment))
    return Model(Base.bare(assessment))


def run_refits(
    function: Callable[[Refitter, Any], Any],
    jobs: Mapping[str, Any],
    base: Base,
    batch: Batch | None,
    label: str,
) -> tuple[list[Any], tuple[str, ...]]:
    """Give each job's value, or None where it failed, and the failures. Raise if all failed."""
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
    """Name the first few failed refits in one warning."""
    more = len(failures) - _MOST_FAILURES_NAMED
    named = [failure.rstrip(".") for failure in failures[:_MOST_FAILURES_NAMED]]
    listing = "; ".join([*named, *[f"and {more} more"] * (more > 0)])
    return (f"Failed, and left out: {listing}.",) if failures else ()


def advice_warnings(base: Outputs, refits: Iterable[Outputs]) -> tuple[str, ...]:
    """Warn of refits that give no OFL, if the base fit gives one."""
    lost = sum(math.isnan(refit.measures["ofl"]) for refit in refits)
    if not lost or math.isnan(base.measures["ofl"]):
        return ()
    return (f"The harvest control rule has no answer for {lost} of the refits.",)


def require_data(assessment: Assessment) -> Fit:
    """Give the fit, or raise if it lacks its observations or was never optimised."""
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


def restricted_to(function: Gradient, active: Array, fill: Array | None) -> Gradient:
    """Zero a held parameter's gradient, which is of no use and may not even be finite."""
    if active.all() and fill is None:
        return function

    def restricted(theta: Array) -> tuple[float, Array]:
        value, gradient = function(theta if fill is None else theta @ fill)
        return value, np.where(active, gradient if fill is None else fill @ gradient, 0)

    return restricted
