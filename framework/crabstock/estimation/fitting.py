"""From starting values to a Fit."""

import math
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import attrs
import numpy as np

from crabstock.errors import InputError, located
from crabstock.estimation.compiled import CompiledObjective, Gradient
from crabstock.estimation.fit import Estimate, Fit
from crabstock.estimation.hessian import Box, Inverse, hessian, invert_free
from crabstock.estimation.impossible import impossibility, not_finite
from crabstock.estimation.laplace import MarginalFit, fit_marginal
from crabstock.estimation.marginal_record import LAPLACE
from crabstock.estimation.nearby import best_nearby
from crabstock.estimation.optimiser import (
    FINAL_GAIN,
    Point,
    converge,
    evaluate,
    minimise,
)
from crabstock.estimation.random_effects import marginal_optima, record_of, with_variances_held
from crabstock.estimation.tolerances import SAME_ROUGH_OPTIMUM
from crabstock.model.objective import Inputs, Objective
from crabstock.numerics.arrays import Array
from crabstock.runtime.cores import cores, one_blas_thread

Progress = Callable[[str], None]
_TWO_SIGMAS = (
    "The marginal likelihood has more than one optimum in sigma, with objectives {:.3g} apart. The "
    "fit is the best of them; a profile of sigma shows the others."
)
_EARLY_GAIN = 1.0  # an early phase ends when less than this seems left to gain in the objective


def fit_model(
    objective: Objective,
    start: Array | None = None,
    *,
    optimise: bool = True,
    uncertainty: bool = True,
    progress: Progress = lambda message: None,
) -> Fit:
    """Fit from `start`, or without `optimise` evaluate there.

    `start` is (estimated parameter,), by default the definition's. With `uncertainty` the fit has
    a covariance, from the inverse of the Hessian. Random effects are first fitted as penalised
    deviations, and then integrated out.
    """
    theta = objective.table.start if start is None else start
    require_finite(objective, theta)
    if not len(theta) or not (optimise or uncertainty or objective.random_effects):
        return _fit(
            objective, theta, optimised=optimise, max_gradient=math.nan if len(theta) else 0.0
        )
    progress("Compiling the model")
    compiled = CompiledObjective(objective)
    if not optimise:
        return finish(objective, compiled, theta, optimise=False, uncertainty=uncertainty)
    progress(f"Fitting {len(theta)} parameters")
    ends = [point for point in search(objective, compiled, theta) if point.is_finite]
    gap = ends[-1].value - ends[0].value if ends else 0.0
    if gap > SAME_ROUGH_OPTIMUM:
        progress("Fitting in phases and all at once gave different optima; looking near them")
        function = with_variances_held(objective, compiled.at(objective.inputs()), theta)
        with _one_thread():
            theta = best_nearby(objective.table, function, theta, ends).theta
    elif ends:
        theta = ends[0].theta
    notes = []
    if count := len(objective.random_effects.index):
        progress(f"Integrating out {count} random effects")
        with _one_thread(), located(objective.source):
            every = np.ones(len(theta), dtype=bool)
            ends = marginal_optima(objective, compiled.at(objective.inputs()), theta, every)
        theta, apart = ends[0].theta, ends[-1].value - ends[0].value
        notes = [_TWO_SIGMAS.format(apart)] * (apart > SAME_ROUGH_OPTIMUM)
    progress("Polishing the fit, and measuring the Hessian")
    fit = finish(objective, compiled, theta, uncertainty=uncertainty)
    if count and (reason := impossibility(objective, fit.theta)):
        notes.append(f"At the modes of the random effects, {reason}. Do not use this fit.")
    other_optimum = gap if gap > SAME_ROUGH_OPTIMUM else math.nan
    return attrs.evolve(fit, other_optimum=other_optimum, notes=(*notes, *fit.notes))


def search(objective: Objective, compiled: CompiledObjective, start: Array) -> list[Point]:
    """Minimise by two routes, all parameters at once and in phases, and list the lower end first.

    These models can have several optima, and neither route always finds the better one.
    """
    inputs, active = objective.inputs(), np.ones(len(start), dtype=bool)
    box, stop = Box(*objective.table.bounds), threading.Event()

    def stoppable(phase_inputs: Inputs) -> Gradient:
        """After Ctrl-C, the route in the other thread must not run on to its end."""
        gradient = with_variances_held(objective, compiled.at(phase_inputs), start)
        return lambda theta: sys.exit() if stop.is_set() else gradient(theta)

    early_mean_f = {**inputs["mean_f"], "sd": objective.inputs(early=True)["mean_f"]["sd"]}
    function, early = stoppable(inputs), stoppable({**inputs, "mean_f": early_mean_f})
    phases = objective.table.phases

    def at_once() -> Point:
        return minimise(function, start, box, active, FINAL_GAIN).point

    def in_phases() -> Point:
        theta, descent = start, None
        for phase in np.unique(phases)[:-1]:
            descent = minimise(early, theta, box, phases <= phase, _EARLY_GAIN, descent)
            theta = descent.point.theta
        return minimise(function, theta, box, active, FINAL_GAIN, descent).point

    routes = [at_once, in_phases][: len(np.unique(phases))]
    with _one_thread(), ThreadPoolExecutor(1) as pool:
        try:
            beside = [pool.submit(route) for route in routes[1:] if cores() > 1]
            points = [at_once()]
            points += [route.result() for route in beside] or [route() for route in routes[1:]]
        finally:
            stop.set()
    return sorted(points, key=lambda point: point.value if point.is_finite else math.inf)


def finish(
    objective: Objective,
    compiled: CompiledObjective,
    theta: Array,
    *,
    inputs: Inputs | None = None,
    optimise: bool = True,
    uncertainty: bool = True,
) -> Fit:
    """Converge from near an optimum and measure its Hessian; without `optimise`, only measure."""
    inputs, active = inputs or objective.inputs(), np.ones(len(theta), dtype=bool)
    function, box = compiled.at(inputs), Box(*objective.table.bounds)
    marginal, inverse = None, Inverse(None, ~active)
    with _one_thread(), located(objective.source):
        if objective.random_effects:
            random = objective.random_effects.is_random
            marginal = fit_marginal(
                function, theta, box, random, optimise=optimise, uncertainty=uncertainty
            )
            point, inverse = marginal.point, Inverse(marginal.covariance, marginal.undetermined)
        elif optimise:
            point, matrix = converge(
                function, evaluate(function, theta), box, active, is_final=True, central=uncertainty
            )
        else:
            point = evaluate(function, theta)
            matrix = hessian(function, theta, box, active, central=uncertainty)
        on_bound = box.presses(point.theta, point.gradient)
        if uncertainty and marginal is None:
            inverse = invert_free(matrix, box, ~on_bound)
    names = np.array(objective.table.names, dtype=object)[objective.table.estimated]
    return _fit(
        objective,
        point.theta,
        inputs,
        point.gradient,
        on_bound,
        marginal,
        optimised=optimise,
        max_gradient=point.steepest(box, active if optimise else ~on_bound),
        evaluations=compiled.evaluations,
        covariance=inverse.covariance,
        undetermined=tuple(names[inverse.undetermined]),
    )


def require_finite(objective: Objective, theta: Array) -> None:
    """Refuse starting values at which the objective cannot be evaluated."""
    if bad := not_finite(objective, theta):
        problem = f"at the starting values the objective is not finite in: {', '.join(bad)}"
        if reason := impossibility(objective, theta):
            raise InputError(f"{problem}, because {reason}", "Correct that value", objective.source)
        raise InputError(
            problem,
            "Check that these observations can be predicted (selectivity above 0, crab of that "
            "sex, fate and size, a positive increment), and try other starts",
            objective.source,
        )


def _fit(
    objective: Objective,
    theta: Array,
    inputs: Inputs | None = None,
    gradient: Array | None = None,
    on_bound: Array | None = None,
    marginal: MarginalFit | None = None,
    **fields: Any,
) -> Fit:
    table, covariance = objective.table, fields.get("covariance")
    natural = table.values(theta)[np.arange(len(table.names))]
    position = {index: i for i, index in enumerate(table.estimated)}
    parameters = {}
    for index, (name, spec) in enumerate(zip(table.names, table.parameters, strict=True)):
        i, value = position.get(index), float(natural[index])
        unchanged = math.log(value) if spec.log and value > 0 else value
        parameters[name] = Estimate(
            value=value,
            estimate=unchanged if i is None else float(theta[i]),
            se=math.nan if i is None or covariance is None else math.sqrt(covariance[i, i]),
            gradient=math.nan if i is None or gradient is None else float(gradient[i]),
            log=spec.log,
            fixed=spec.fixed,
            lower=spec.bounds[0],
            upper=spec.bounds[1],
            phase=spec.phase,
            on_bound=i is not None and on_bound is not None and bool(on_bound[i]),
            origin=spec.origin,
        )
    likelihood = objective.components(theta, inputs)
    if marginal:
        likelihood[LAPLACE] = marginal.laplace
        fields["marginal"] = record_of(objective, likelihood, marginal.inner_failures)
    return Fit(
        objective=math.fsum(likelihood.values()),
        likelihood=likelihood,
        parameters=parameters,
        notes=tuple(objective.notes),
        **fields,
    )


def _one_thread() -> Any:
    """Idle BLAS threads spin, and take the cores that the gradient needs."""
    import scipy.linalg  # noqa: F401  (so that its BLAS is loaded, and limited too)

    return one_blas_thread()
