"""The rules of the kind `selectivity`."""

from typing import Any

from crabstock.testing.rules import Rule, Suite, expect_between
from crabstock.testing.strategies import CurveCase, curve_cases
from crabstock.testing.suites._curves import curve_rules, use


def non_negative(plugin: Any, case: CurveCase) -> None:
    """The curve is finite, and 0 or more."""
    expect_between("the curve", use(plugin, case), low=0)


SUITE = Suite(curve_cases, [*curve_rules("selectivity"), Rule(non_negative)])
