"""The rules of the kind `survival-effect`."""

from typing import Any

import numpy as np

from crabstock.api.economics import PhEffect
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
from crabstock.testing.strategies import BroodCase, brood_cases
from crabstock.testing.suites._common import common_rules

_TANKS = (8.0, 7.8, 7.5)


def use(plugin: Any, case: BroodCase) -> Array:
    return plugin.stage_factors(*case)


def years(plugin: Any, case: BroodCase) -> None:
    """`years` is a range of one or more years in a row."""
    found = plugin.years()
    expect(isinstance(found, range) and found and found.step == 1, f"the years are {found!r}")


def factors(plugin: Any, case: BroodCase) -> None:
    """It gives a factor from 0 to 1 for each year and stage."""
    _expect_factors(use(plugin, case), case.years, case)


def years_apart(plugin: Any, case: BroodCase) -> None:
    """A year's factors do not depend on which other years are asked for."""
    together = use(plugin, case)
    for i in range(len(case.years)):
        alone = plugin.stage_factors(case.years[i : i + 1], case.stages)
        expect_same("among other years, a factor", together[i : i + 1], alone)


def described(plugin: Any, case: BroodCase) -> None:
    """`describe` gives words for the report."""
    expect_text("the description", plugin.describe())


def calibrates(plugin: Any, case: BroodCase) -> None:
    """For a PhEffect, each trial value of each response gives an effect with valid factors."""
    ph, responses = np.array(_TANKS), plugin.responses()
    expect(next(iter(responses.values()), None) == plugin, "its own response is not the first")
    for response in responses.values():
        for values in response.trial_values(ph):
            effect = response.with_values(ph, values)
            expect(effect.parameters(), "a calibrated effect has no parameters")
            _expect_factors(effect.factors_at(ph, case.stages), ph, case)


def _expect_factors(found: Array, rows: Array, case: BroodCase) -> None:
    expect_shape("the array of factors", found, (len(rows), len(case.stages)))
    expect_between("a factor", found, 0, 1)


SUITE = Suite(
    brood_cases,
    [
        *common_rules("survival-effect", use),
        *map(Rule, (years, factors, years_apart, described)),
        Rule(calibrates, cases=1, applies=lambda plugin: isinstance(plugin, PhEffect)),
    ],
)
