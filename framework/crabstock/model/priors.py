"""The priors of the estimated parameters."""

import math
from collections.abc import Callable

import numpy as np

from crabstock.model.builder import Builder
from crabstock.model.parameters import Values
from crabstock.numerics.arrays import Array, gamma_nll, join, namespace, normal_nll, special

COMPONENT = "priors"


class Priors:
    """Made last, when every parameter is known. Uniform and normal priors join the quadratics."""

    def __init__(self, builder: Builder) -> None:
        self._by_name: dict[tuple[str, bool], list[tuple[int, dict[str, float]]]] = {}
        for index, parameter in enumerate(builder.table.parameters):
            prior, (lower, upper) = parameter.prior, parameter.bounds
            if prior is None or parameter.fixed:
                continue
            if parameter.prior_on_log:
                lower, upper = math.log(lower), math.log(upper)
            if prior.name == "uniform":
                builder.quadratics.constant(COMPONENT, math.log(upper - lower))
            elif prior.name == "normal" and not parameter.prior_on_log:
                builder.quadratics.normal(
                    COMPONENT, index, prior.options["mean"], prior.options["sd"]
                )
            else:
                options = {**prior.options, "lower": lower, "upper": upper}
                key = (prior.name, parameter.prior_on_log)
                self._by_name.setdefault(key, []).append((index, options))

    def terms(self, values: Values) -> Array:
        terms = []
        for (name, on_log), priors in self._by_name.items():
            options = {key: np.array([own[key] for _, own in priors]) for key in priors[0][1]}
            x = values[[index for index, _ in priors]]
            terms.append(_DENSITIES[name](namespace(x).log(x) if on_log else x, **options))
        return join(terms, -1) if terms else np.zeros(0)


def _normal(x: Array, mean: Array, sd: Array, **_: Array) -> Array:
    return normal_nll(x - mean, sd)


def _lognormal(x: Array, median: Array, log_sd: Array, **_: Array) -> Array:
    log_x = namespace(x).log(x)
    return normal_nll(log_x - np.log(median), log_sd) + log_x


def _gamma(x: Array, shape: Array, rate: Array, **_: Array) -> Array:
    return gamma_nll(x, shape, rate)


def _beta(x: Array, a: Array, b: Array, lower: Array, upper: Array) -> Array:
    share = (x - lower) / (upper - lower)
    xlogy = special(share).xlogy
    return special(a).betaln(a, b) - xlogy(a - 1, share) - xlogy(b - 1, 1 - share)


_DENSITIES: dict[str, Callable[..., Array]] = {
    "normal": _normal,
    "lognormal": _lognormal,
    "gamma": _gamma,
    "beta": _beta,
}
