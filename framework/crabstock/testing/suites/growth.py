"""The rules of the kind `growth`."""

from typing import Any

import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.testing.rules import Rule, Suite, expect, expect_between, expect_same, expect_shape
from crabstock.testing.strategies import GrowthCase, growth_cases
from crabstock.testing.suites._common import common_rules
from crabstock.testing.suites._traced import Arrays, jax_rules, parameter_rule


def use(plugin: Any, case: GrowthCase) -> Array:
    return plugin.transition(*case)


def traced(plugin: Any, case: GrowthCase) -> tuple[Any, Arrays]:
    def function(arrays: Arrays) -> Array:
        values = {name: arrays[name] for name in case.values}
        return plugin.transition(case.breaks, arrays["the increments"], values)

    return function, {"the increments": case.increments, **case.values}


def shape(plugin: Any, case: GrowthCase) -> None:
    """It gives a square matrix over the classes, behind the leading axes of its arguments."""
    expect_shape("the matrix", use(plugin, case), (*case.increments.shape, len(case.breaks) - 1))


def batches(plugin: Any, case: GrowthCase) -> None:
    """Each member of a batch gets what it would get alone."""
    together = use(plugin, case)
    for i in np.ndindex(case.increments.shape[:-1]):
        values = {name: value[i] for name, value in case.values.items()}
        alone = plugin.transition(case.breaks, case.increments[i], values)
        expect_same("in a batch, the matrix", together[i], alone)


def conserves_crab(plugin: Any, case: GrowthCase) -> None:
    """Each row holds chances that sum to 1, even where crab outgrow the last class."""
    matrix = use(plugin, case)
    expect_between("a chance", matrix, 0, 1)
    expect_between("the sum of a row", matrix.sum(axis=-1), 1 - 1e-9, 1 + 1e-9)


def follows_increments(plugin: Any, case: GrowthCase) -> None:
    """A larger mean increment moves crab to larger classes."""
    larger = case._replace(increments=case.increments + np.diff(case.breaks).max())
    gain = (use(plugin, larger) - use(plugin, case)) @ np.arange(len(case.breaks) - 1)
    expect_between("with a larger increment, the gain in mean class", gain, low=-1e-6)
    expect(gain.max() > 1e-6, "a larger increment moves no crab")


_OWN = (shape, batches, conserves_crab, follows_increments)
SUITE = Suite(
    growth_cases,
    [*common_rules("growth", use), *map(Rule, _OWN), parameter_rule(use), *jax_rules(traced)],
)
