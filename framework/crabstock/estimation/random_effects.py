"""What fitting a model needs beyond the Laplace approximation, if it has random effects."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import numpy as np

from crabstock.definition.parameter_names import run_of
from crabstock.errors import MissingInformationError
from crabstock.estimation.compiled import Gradient
from crabstock.estimation.fit import GRADIENT_TOLERANCE
from crabstock.estimation.hessian import Box
from crabstock.estimation.laplace import InnerFitError, fit_marginal
from crabstock.estimation.marginal_record import LAPLACE, MarginalRecord, RandomSetRecord
from crabstock.estimation.optimiser import Descent, Point, minimise, minimise_from
from crabstock.model.objective import Objective
from crabstock.model.random_effects import COMPONENT
from crabstock.numerics.arrays import Array

_HELD_SD = 0.15  # about the standard error of a log sigma or a correlation, from 40 years
_LARGER = 1.0  # in log sigma: how far apart two starts must be, to be worth trying both
_PROMISING, _ROUGH_ROUNDS = 1.0, 3  # how far above the best a start's objective may be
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
    active = active & ~objective.random_effects.idle_variances(active)
    # Far from the optimum the inner fit is dear and may fail, so a penalised fit goes first.
    point = _penalised_fit(objective, function, start, active, warm_start)
    if not (point.is_finite and (objective.random_effects.is_random & active).any()):
        return point
    return marginal_optima(objective, function, point.theta, active, warm_start)[0]


def marginal_optima(
    objective: Objective,
    function: Gradient,
    start: Array,
    active: Array,
    warm_start: Descent | None = None,
) -> list[Point]:
    """Descend from a penalised fit, and from any other sigma that promises as much; best first.

    A marginal likelihood often has one peak at a sigma of 0 and another above it.
    """
    box, effects = Box(*objective.table.bounds), objective.random_effects
    covariance = None
    if warm_start:
        covariance = np.zeros((len(start), len(start)))
        covariance[np.ix_(warm_start.active, warm_start.active)] = warm_start.inverse
    fit = partial(
        fit_marginal, function, box=box, random=effects.is_random, active=active, uncertainty=False
    )
    ends = [fit(start, covariance=covariance).point]
    for i in np.flatnonzero(effects.is_sigma & active):
        usual = objective.table.start[i]
        for log_sigma in np.clip([-np.inf, usual, usual + _LARGER], box.lower[i], box.upper[i]):
            best = min(ends, key=lambda end: end.value)
            if min(abs(end.theta[i] - log_sigma) for end in ends) < _LARGER:
                continue
            moved = np.where(np.arange(len(start)) == i, log_sigma, best.theta)
            with suppress(InnerFitError):
                trial = _penalised_fit(objective, function, moved, active, None, _PROMISING / 10)
                if fit(trial.theta, optimise=False).objective < best.value + _PROMISING:
                    ends.append(fit(trial.theta).point)
    return sorted(ends, key=lambda e: (e.steepest(box, active) >= GRADIENT_TOLERANCE, e.value))


def _penalised_fit(
    objective: Objective,
    function: Gradient,
    start: Array,
    active: Array,
    warm_start: Descent | None,
    rough_gain: float | None = None,
) -> Point:
    """Minimise with the variances held: fully, or until only `rough_gain` seems left."""
    box, penalised = Box(*objective.table.bounds), with_variances_held(objective, function, start)
    with np.errstate(all="ignore"):
        if rough_gain:
            return minimise(penalised, start, box, active, rough_gain, rounds=_ROUGH_ROUNDS).point
        return minimise_from(penalised, start, box, active, warm_start)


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
        penalised=tuple(
            run_of(names[deviations.index[0]])
            for deviations in objective.deviation_sets
            if deviations.estimated.any() and not np.isin(deviations.index, effects.index).any()
        ),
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
