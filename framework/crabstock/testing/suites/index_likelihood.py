"""The rules of the kind `index-likelihood`."""

from typing import Any

import numpy as np

from crabstock.numerics.arrays import LOG_ROOT_TWO_PI, Array, special
from crabstock.testing.rules import Rule, Suite, expect, expect_between, expect_same, expect_shape
from crabstock.testing.strategies import IndexCase, index_cases
from crabstock.testing.suites._common import common_rules
from crabstock.testing.suites._traced import Arrays, jax_rules

_GRID = np.sinh(np.linspace(-14, 14, 28_001))  # fine near 0, and wide enough for a Cauchy's tails
_DRAWS = 4_000
_FARTHEST_CDF = 0.04  # a sound sampler's Kolmogorov distance passes this once in 100,000 times


def use(plugin: Any, case: IndexCase) -> dict[str, Array]:
    """Give all that the plugin says of a case."""
    return {"nll": plugin.nll(*case), "quantile_residual": plugin.quantile_residual(*case)}


def traced(plugin: Any, case: IndexCase) -> tuple[Any, Arrays]:
    """Give `nll` as a function of the arrays that the fit traces, and those arrays."""
    return lambda arrays: plugin.nll(arrays["residual"], arrays["sd"]), case._asdict()


def _cdf(plugin: Any, sd: float) -> Array:
    """Integrate the density that `nll` stands for along the grid, by the trapezoid rule."""
    height = sd * np.exp(-plugin.nll(_GRID, np.full(len(_GRID), sd)) - LOG_ROOT_TWO_PI)
    return np.append(0, np.cumsum(np.diff(_GRID) * (height[1:] + height[:-1]) / 2))


def finite(plugin: Any, case: IndexCase) -> None:
    """`nll` and `quantile_residual` give one finite number for each row, even for an outlier."""
    for name, result in use(plugin, case).items():
        expect_shape(name, result, case.sd.shape)
        expect_between(name, result)


def rows_apart(plugin: Any, case: IndexCase) -> None:
    """Each row gets what it would get alone."""
    together = use(plugin, case)
    for i in range(len(case.sd)):
        alone = use(plugin, IndexCase(*(array[i : i + 1] for array in case)))
        expect_same("among others, a row", {k: x[i : i + 1] for k, x in together.items()}, alone)


def density(plugin: Any, case: IndexCase) -> None:
    """`nll` + ln(2 pi) / 2 is the negative log of a density for `residual` x `sd`."""
    expect_same("the integral of the density", _cdf(plugin, case.sd[0])[-1], 1.0, rtol=1e-3)


def quantiles(plugin: Any, case: IndexCase) -> None:
    """`quantile_residual` is the normal quantile of the cumulative probability under `nll`."""
    stated = special().ndtr(plugin.quantile_residual(*case))
    implied = [np.interp(z, _GRID, _cdf(plugin, sd)) for z, sd in zip(*case, strict=True)]
    expect_same("a residual's probability", stated, np.array(implied), atol=1e-3)


def draws(plugin: Any, case: IndexCase) -> None:
    """`draw` gives residuals with the distribution of `nll`, from its generator alone."""
    sd = np.full(_DRAWS, case.sd[0])
    drawn, again = (plugin.draw(sd, np.random.default_rng(1)) for _ in range(2))
    expect_shape("a draw", drawn, sd.shape)
    expect_same("with the same seed, a draw", again, drawn)
    probabilities = np.interp(np.sort(drawn), _GRID, _cdf(plugin, sd[0]))
    distance = np.abs(probabilities - np.linspace(0, 1, _DRAWS)).max()
    expect(distance < _FARTHEST_CDF, f"the draws' distribution function is out by {distance:.2f}")


SUITE = Suite(
    lambda plugin: index_cases(),
    [
        *common_rules("index-likelihood", use),
        *map(Rule, (finite, rows_apart)),
        *(Rule(test, cases=2) for test in (density, quantiles, draws)),
        *jax_rules(traced),
    ],
)
