"""The rules of the kind `size-relation`."""

from typing import Any

from crabstock.testing.rules import Rule, Suite, expect_between
from crabstock.testing.strategies import CurveCase, curve_cases
from crabstock.testing.suites._curves import curve_rules, use


def finite(plugin: Any, case: CurveCase) -> None:
    """The curve is finite."""
    expect_between("the curve", use(plugin, case))


SUITE = Suite(curve_cases, [*curve_rules("size-relation"), Rule(finite)])
