"""The rules of the kind `economic-module`."""

from typing import Any

import numpy as np

from crabstock.api.economics import Terms
from crabstock.numerics.arrays import Array
from crabstock.testing.rules import (
    Rule,
    Suite,
    expect,
    expect_between,
    expect_same,
    expect_shape,
    expect_text,
)
from crabstock.testing.strategies import FishingCase, fishing_cases
from crabstock.testing.suites._common import common_rules


def use(plugin: Any, case: FishingCase) -> dict[str, Array]:
    return {
        "revenue": plugin.revenue(case.landed),
        "cost": plugin.cost(*case),
        "effort": plugin.effort(case.exploitation_rate),
    }


def terms(plugin: Any, case: FishingCase) -> None:
    """`terms` names the currency, the year of its prices, and the unit of landings."""
    found = plugin.terms()
    expect(isinstance(found, Terms), f"it gave a {type(found).__name__}, not Terms")
    for name in ("currency", "price_year", "weight_unit"):
        expect_text(name, getattr(found, name))


def amounts(plugin: Any, case: FishingCase) -> None:
    """Revenue, cost and effort have the shape of their arguments, and are finite and 0 or more."""
    for name, amount in use(plugin, case).items():
        expect_shape(name, amount, case.landed.shape)
        expect_between(name, amount, low=0)


def batches(plugin: Any, case: FishingCase) -> None:
    """Each member of a batch gets what it would get alone."""
    together = use(plugin, case)
    for i in np.ndindex(case.landed.shape):
        alone = use(plugin, FishingCase(*(np.array(array[i]) for array in case)))
        expect_same("in a batch, an amount", {k: x[i] for k, x in together.items()}, alone)


def closed_fishery(plugin: Any, case: FishingCase) -> None:
    """With no fishing there is no revenue, cost or effort."""
    for name, amount in use(plugin, FishingCase(*map(np.zeros_like, case))).items():
        expect_between(f"with no fishing, {name}", amount, 0, 0)


def effort_rises(plugin: Any, case: FishingCase) -> None:
    """Catching a larger share of the crab takes more effort."""
    efforts = plugin.effort(np.linspace(0, 0.99, 12))
    expect((np.diff(efforts) > 0).all(), "effort does not rise with the exploitation rate")


SUITE = Suite(
    lambda plugin: fishing_cases(),
    [
        *common_rules("economic-module", use),
        *map(Rule, (terms, amounts, batches, closed_fishery, effort_rises)),
    ],
)
