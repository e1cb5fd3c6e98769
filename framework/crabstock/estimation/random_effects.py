"""What fitting a model needs beyond the Laplace approximation, if it has random effects."""

import math
from collections.abc import Mapping

import numpy as np

from crabstock.errors import MissingInformationError
from crabstock.estimation.compiled import Gradient
from crabstock.estimation.hessian import Box
from crabstock.estimation.laplace import InnerFitError, fit_marginal
from crabstock.estimation.marginal_record import LAPLACE, MarginalRecord, RandomSetRecord
from crabstock.estimation.optimiser import Descent, Point, minimise_from
from crabstock.model.objective import Objective
from crabstock.model.random_effects import COMPONENT
from crabstock.numerics.arrays import Array

_HELD_SD = 0.15  # about the standard error of a log sigma or a correlation, from 40 years
_PENALISED = "Run it without random = true, with each sigma fixed at its estimate"


def with_variances_held(objective: Objective, function: Gradient, at: Array) -> Gradient:
    """Make the joint objective one that can be minimised over every parameter.

    Jointly, sigma and its deviations would shrink to 0 together. Here the model sees the sigmas and
    correlations of `at`, and a square draws their places in theta to those values.
    """
    held = objective.random_effects.is_variance_parameter
    if not held.any():
        return function

    def penalised(theta: Array) -> tuple[float, Array]:
        value, gradient = function(np.where(held, at, theta))
        away = held * (theta - at) / _HELD_SD
        return value + away @ away / 2, np.where(held, away / _HELD_SD, gradient)

    return penalised


def local_fit(
    objective: Objective,
    function: Gradient,
    start: Array,
    active: Array,
    warm_start: Descent | None = None,
) -> Point:
    """Find the optimum downhill of `start`, as `minimise_from` does, but of the marginal objective.

    `function` is the joint one. Without random effects the two are the same.
    """
    box, random = Box(*objective.table.bounds), objective.random_effects.is_random
    # Far from the optimum the inner fit is dear and may fail, so a penalised fit goes first.
    point = minimise_from(
        with_variances_held(objective, function, start), start, box, active, warm_start
    )
    if not (random.any() and point.is_finite):
        return point
    covariance = np.zeros((len(start), len(start))) if warm_start else None
    if warm_start and covariance is not None:
        covariance[np.ix_(warm_start.active, warm_start.active)] = warm_start.inverse
    return fit_marginal(
        function, point.theta, box, random, active, uncertainty=False, covariance=covariance
    ).point


def marginal_of(objective: Objective, function: Gradient) -> Gradient:
    """Give the function that a fit minimises. Of the random effects it takes only a start."""
    box, random = Box(*objective.table.bounds), objective.random_effects.is_random

    def marginal(theta: Array) -> tuple[float, Array]:
        try:
            fit = fit_marginal(function, theta, box, random, optimise=False, uncertainty=False)
        except InnerFitError:
            return math.nan, np.full(len(theta), math.nan)
        return fit.objective, fit.gradient

    return marginal if random.any() else function


def record_of(
    objective: Objective, components: Mapping[str, float], failures: int
) -> MarginalRecord:
    """Describe the random effects of a fit, given the components of its marginal objective."""
    names, effects = objective.table.names, objective.random_effects
    counted = [*objective.data_components, COMPONENT, LAPLACE]
    return MarginalRecord(
        sets=tuple(
            RandomSetRecord(
                name=one.name,
                process=one.process,
                members=tuple(names[i] for i in one.index),
                sigma=names[one.sigma],
                correlation="" if one.correlation is None else names[one.correlation],
                bias_correction=one.bias_correction,
                replaced=one.replaced,
            )
            for one in effects.sets
        ),
        negative_log_likelihood=math.fsum(components.get(name, 0.0) for name in counted),
        fixed_effects=int((~effects.is_random).sum()),
        inner_failures=failures,
    )


def refuse_random_effects(objective: Objective, what: str, remedy: str = _PENALISED) -> None:
    """Raise if the model has random effects, which `what` would take for plain parameters."""
    if objective.random_effects:
        names = ", ".join(effects.name for effects in objective.random_effects.sets)
        raise MissingInformationError(
            f"{what} cannot integrate out random effects, and this model has them ({names})",
            remedy,
            objective.source,
        )
