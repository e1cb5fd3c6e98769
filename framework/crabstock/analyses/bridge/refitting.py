"""Fitting the models between a bridge's ends, as batches.

Each starts from the old estimates, so that all can run at once and the bridge follows one optimum.
Any that fails, or ends above where the step before it would have started it, is fitted again.
"""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.fitting import assessment_of
from crabstock.batch import Batch, JobError, run_jobs
from crabstock.definition.stock import Stock
from crabstock.estimation.compiled import CompiledObjective
from crabstock.estimation.fit import GRADIENT_TOLERANCE
from crabstock.estimation.fitting import finish, fit_model
from crabstock.estimation.hessian import Box
from crabstock.estimation.random_effects import local_fit
from crabstock.estimation.tolerances import SAME_OPTIMUM
from crabstock.model.objective import Objective
from crabstock.numerics.arrays import Array

Estimates = Mapping[str, float]
"""The natural values of parameters, by name."""


class Refit(NamedTuple):
    """Where a model's fit ended. One that raised an error has only the `failure`."""

    theta: Array | None = None
    objective: float = math.inf
    max_gradient: float = math.inf
    covariance: Array | None = None
    failure: str = ""

    @property
    def converged(self) -> bool:
        """Whether its gradient is as small as a fit's must be."""
        return self.max_gradient < GRADIENT_TOLERANCE


class StepModel:
    """One of the distinct models of a bridge, and the best fit of it so far."""

    def __init__(self, stock: Stock) -> None:
        self.stock = Stock(name=stock.name, model=stock.model)
        self.objective, self.refit = Objective(self.stock), Refit()

    @property
    def estimates(self) -> Estimates:
        """Those of its fit, with the fixed parameters; none if it has not converged."""
        if not self.refit.converged:
            return {}
        table = self.objective.table
        values = table.values(self.refit.theta)[np.arange(len(table.names))]
        return dict(zip(table.names, values.tolist(), strict=True))

    def start_from(self, *sources: Estimates) -> Array:
        """Give each parameter its value in the first source that has it, within its bounds.

        A time block that has gained or lost years is still the same parameter.
        """
        table, known = self.objective.table, dict[str, float]()
        for source in reversed(sources):
            known |= {_without_end(name): value for name, value in source.items()}
        theta = table.start
        for position, index in enumerate(table.estimated):
            value = known.get(_without_end(table.names[index]), math.nan)
            if table.parameters[index].log:
                value = math.log(value) if value > 0 else math.nan
            theta[position] = theta[position] if math.isnan(value) else value
        return np.clip(theta, *table.bounds)

    def is_beaten_at(self, theta: Array, objective: float) -> bool:
        """Say whether `theta` is a better point than an optimum with this `objective`."""
        if self.objective.random_effects:  # only a fit can tell
            return False
        with np.errstate(all="ignore"):
            value = self.objective.total(theta, self.objective.inputs())
        return bool(value < objective - SAME_OPTIMUM)

    def assessment(self, stock: Stock) -> Assessment:
        """Run a stock that has this model, but for constants, at the fit."""
        objective, refit = Objective(stock), self.refit
        fit = fit_model(objective, refit.theta, optimise=False, uncertainty=False)
        fit = attrs.evolve(
            fit, optimised=True, max_gradient=refit.max_gradient, covariance=refit.covariance
        )
        return assessment_of(stock, objective, fit)


def refit_all(
    models: Sequence[StepModel],
    old: Estimates,
    new: Estimates,
    covariance: bool,
    batch: Batch | None,
) -> None:
    """Fit each model, in up to three rounds, and keep its best fit."""

    def refit(starts: Mapping[int, Array], label: str) -> None:
        jobs = [(models[i].stock, start) for i, start in starts.items()]
        outcomes = run_jobs(_refit, jobs, covariance, batch=batch, label=label) if jobs else []
        for i, outcome in zip(starts, outcomes, strict=True):
            again = Refit(failure=str(outcome.error)) if outcome.error else Refit(**outcome.value)
            models[i].refit = min(
                again, models[i].refit, key=lambda r: (not r.converged, r.objective)
            )

    refit({i: model.start_from(old, new) for i, model in enumerate(models)}, "Fitting the steps")
    starts, previous = {}, dict[str, float]()
    for i, model in enumerate(models):
        start = model.start_from(previous, old, new)
        is_poor = not model.refit.converged or model.is_beaten_at(start, model.refit.objective)
        if previous and is_poor:
            starts[i] = start
        else:
            previous = dict(model.estimates or previous)
    refit(starts, "Refitting from the step before")
    failed = [i for i, model in enumerate(models) if not model.refit.converged]
    refit({i: models[i].start_from(new, old) for i in failed}, "Refitting from the new estimates")


def _refit(covariance: bool, job: tuple[Stock, Array]) -> dict[str, Any]:
    stock, start = job
    objective = Objective(stock)
    if not len(start):
        value = objective.total(start, objective.inputs())
        return {"theta": start, "objective": float(value), "max_gradient": 0.0}
    compiled, box = CompiledObjective(objective), Box(*objective.table.bounds)
    active = np.ones(len(start), dtype=bool)
    point = local_fit(objective, compiled.at(objective.inputs()), start, active)
    if not point.is_finite:
        raise JobError("the objective or its gradient is not finite at the start")
    if covariance:
        fit = finish(objective, compiled, point.theta)
        return {key: getattr(fit, key) for key in Refit._fields if key != "failure"}
    steepest = point.steepest(box, active)
    return {"theta": point.theta, "objective": point.value, "max_gradient": steepest}


def _without_end(name: str) -> str:
    """Turn `pot.selectivity.2009-2018.size50` into `pot.selectivity.2009.size50`."""
    return re.sub(r"(?<=\d{4})-(\d{4})?(?=[.#]|$)", "", name)
