"""The rules of the kind `averager`."""

import math
from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from crabstock.api.regimes import Average, Observations
from crabstock.errors import InputError
from crabstock.testing.rules import Rule, Suite, expect, expect_between, expect_same
from crabstock.testing.strategies import recruitments
from crabstock.testing.suites._common import common_rules


def use(plugin: Any, case: Observations) -> Average:
    return plugin.average(case)


def average(plugin: Any, case: Observations) -> None:
    """It gives an Average above 0, whose CV is 0 or more, or NaN if unknown."""
    found = plugin.average(case)
    expect(isinstance(found, Average), f"it gave a {type(found).__name__}, not an Average")
    expect(0 < found.value < math.inf, f"the average is {found.value}")
    expect(found.statistic in ("mean", "median"), f"the statistic is {found.statistic!r}")
    if not math.isnan(found.cv):
        expect_between("the CV", found.cv, low=0)


def equal_years(plugin: Any, case: Observations) -> None:
    """The average of years that are all equal is their value."""
    level = case.values.mean()
    found = plugin.average(_scaled(case, level / case.values))
    expect_same("the average", found.value, level, rtol=1e-6)


def units(plugin: Any, case: Observations) -> None:
    """In another unit of recruits, the average is the same, and so is its CV."""
    found, wanted = plugin.average(_scaled(case, np.array(1e-6))), plugin.average(case)
    expect_same("from millions, the average", found.value * 1e6, wanted.value, rtol=1e-4)
    expect_same("in millions, the CV", found.cv, wanted.cv, rtol=1e-2)


def awkward_series(plugin: Any, case: Observations) -> None:
    """One year, two years, or unknown errors give an Average or an InputError."""
    unknown = attrs.evolve(case, covariance=None)
    for n in (1, 2, len(case.years)):
        first = attrs.evolve(unknown, years=case.years[:n], values=case.values[:n])
        known = None if case.covariance is None else case.covariance[:n, :n]
        for series in (first, attrs.evolve(first, covariance=known)):
            with suppress(InputError):
                average(plugin, series)


def _scaled(case: Observations, factors: Any) -> Observations:
    covariance = None if case.covariance is None else case.covariance * np.outer(factors, factors)
    return attrs.evolve(case, values=case.values * factors, covariance=covariance)


SUITE = Suite(
    lambda plugin: recruitments(),
    [
        *common_rules("averager", use),
        *map(Rule, (average, equal_years, units)),
        Rule(awkward_series, cases=1),
    ],
    examples=5,
)
