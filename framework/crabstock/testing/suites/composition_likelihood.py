"""The rules of the kind `composition-likelihood`."""

from typing import Any

import numpy as np

from crabstock.api.model import Samples
from crabstock.estimation.jax_programs import load_jax
from crabstock.numerics.arrays import Array
from crabstock.testing.rules import Rule, Suite, expect, expect_between, expect_same, expect_shape
from crabstock.testing.strategies import samples
from crabstock.testing.suites._common import common_rules
from crabstock.testing.suites._traced import Arrays, jax_rules


def use(plugin: Any, case: Samples) -> dict[str, Array]:
    return {"nll": plugin.nll(case), "variance": plugin.variance(case)}


def traced(plugin: Any, case: Samples) -> tuple[Any, Arrays]:
    def function(arrays: Arrays) -> Array:
        # The fit passes the data as arguments too, so that one compiled function serves any.
        zero = _held(0 * arrays["dispersion"])
        data = {"observed": case.observed + zero, "size": case.size + zero}
        return plugin.nll(case._replace(**arrays, **data))

    return function, {"predicted": case.predicted, "dispersion": case.dispersion}


def _held(array: Array) -> Array:
    return array if isinstance(array, np.ndarray) else load_jax().lax.stop_gradient(array)


def finite(plugin: Any, case: Samples) -> None:
    """`nll` is one finite number for each sample, even with empty bins."""
    expect_shape("nll", plugin.nll(case), case.size.shape[:1])
    expect_between("nll", plugin.nll(case))


def samples_apart(plugin: Any, case: Samples) -> None:
    """Each sample gets what it would get alone."""
    together = use(plugin, case)
    for i in range(len(case.size)):
        alone = use(plugin, Samples(*(array[i : i + 1] for array in case)))
        expect_same("among others, a sample", {k: x[i : i + 1] for k, x in together.items()}, alone)


def ignores_padding(plugin: Any, case: Samples) -> None:
    """Bins in which `used` is 0 add nothing."""
    wider = {name: np.pad(getattr(case, name), [(0, 0), (0, 3)]) for name in Samples._fields[:3]}
    expect_same("with more padding, nll", plugin.nll(case._replace(**wider)), plugin.nll(case))


def prefers_the_truth(plugin: Any, case: Samples) -> None:
    """`nll` is lower where a large sample is predicted exactly than where it is missed by far."""
    even = case.used / case.used.sum(axis=-1, keepdims=True)
    exact = case._replace(observed=even, predicted=even, size=case.size + 200)
    missed = exact._replace(predicted=0.2 * even + 0.8 * np.eye(1, even.shape[-1]))
    expect((plugin.nll(exact) < plugin.nll(missed)).all(), "the miss has the lower nll")


def variance(plugin: Any, case: Samples) -> None:
    """`variance` is above 0 in each bin that is used, and falls as the sample grows."""
    found = plugin.variance(case)
    expect_shape("the variance", found, case.used.shape)
    expect_between("the variance", found[case.used > 0])
    expect((found[case.used > 0] > 0).all(), "the variance is not above 0")
    larger = plugin.variance(case._replace(size=10 * case.size))
    expect((larger < found)[case.predicted > 0].all(), "a larger sample has no lower variance")


def draws(plugin: Any, case: Samples) -> None:
    """`draw`, if it has one, gives proportions in the used bins, from its generator alone."""
    drawn, again = (plugin.draw(case, np.random.default_rng(1)) for _ in range(2))
    expect_shape("a draw", drawn, case.used.shape)
    expect_between("a drawn proportion", drawn, 0, 1)
    expect_between("the sum of the used bins", (drawn * case.used).sum(-1), 1 - 1e-9, 1 + 1e-9)
    expect_same("with the same seed, a draw", again, drawn)


SUITE = Suite(
    lambda plugin: samples(),
    [
        *common_rules("composition-likelihood", use),
        *map(Rule, (finite, samples_apart, ignores_padding, prefers_the_truth, variance)),
        Rule(draws, applies=lambda plugin: hasattr(plugin, "draw")),
        *jax_rules(traced),
    ],
)
