"""What the two kinds of size curve share."""

from functools import partial
from typing import Any

import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.testing.rules import Rule, expect_same, expect_shape
from crabstock.testing.strategies import CurveCase
from crabstock.testing.suites._common import common_rules
from crabstock.testing.suites._traced import jax_rules, parameter_rule


def use(plugin: Any, case: CurveCase) -> Array:
    return plugin.evaluate(case.sizes, case.values)


def shape(plugin: Any, case: CurveCase) -> None:
    """It gives a value for each size, behind the leading axes of `values`."""
    expect_shape("the curve", use(plugin, case), (*_batch(case), len(case.sizes)))


def batches(plugin: Any, case: CurveCase) -> None:
    """Each member of a batch gets what it would get alone."""
    together = use(plugin, case)
    for i in np.ndindex(_batch(case)):
        alone = plugin.evaluate(case.sizes, {name: x[i] for name, x in case.values.items()})
        expect_same("in a batch, the curve", together[i], alone)


def curve_rules(kind: str) -> list[Rule]:
    traced = jax_rules(lambda plugin, case: (partial(plugin.evaluate, case.sizes), case.values))
    return [*common_rules(kind, use), Rule(shape), Rule(batches), parameter_rule(use), *traced]


def _batch(case: CurveCase) -> tuple[int, ...]:
    return np.broadcast_shapes(*(value.shape[:-1] for value in case.values.values()))
