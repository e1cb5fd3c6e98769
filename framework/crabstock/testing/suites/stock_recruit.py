"""The rules of the kind `stock-recruit`."""

from typing import Any

import numpy as np

from crabstock.api.regimes import Curve, Observations, curve_for, equilibrium_recruits
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.testing.rules import (
    BreachError,
    Rule,
    Suite,
    expect,
    expect_between,
    expect_same,
    expect_text,
)
from crabstock.testing.strategies import productivities
from crabstock.testing.suites._common import common_rules

_DEPLETIONS = np.array([0, 1e-12, 0.01, 0.2, 0.5, 1, 2, 100])
_DEPLETIONS.flags.writeable = False


def use(plugin: Any, case: Observations) -> dict[str, Any]:
    values = _some_values(plugin, case.mmb)
    return {
        "log_productivity": plugin.log_productivity(case.mmb, values),
        "implausible": plugin.implausible(case.mmb, _member(values, 1)),
        "relative_recruits": plugin.relative_recruits(_DEPLETIONS, _steepnesses(plugin)),
    }


def broadcasts(plugin: Any, case: Observations) -> None:
    """Both curves broadcast their arguments, and each member gets what it would get alone."""
    together, values = use(plugin, case), _some_values(plugin, case.mmb)
    for i in range(3):
        alone = plugin.log_productivity(case.mmb, _member(values, i))
        expect_same("in a batch, log_productivity", together["log_productivity"][i], alone)
    for i, h in enumerate(_steepnesses(plugin)[:, 0]):
        alone = np.array([plugin.relative_recruits(d, h) for d in _DEPLETIONS])
        expect_same("in a batch, relative_recruits", together["relative_recruits"][i], alone)


def trial_values(plugin: Any, case: Observations) -> None:
    """The curve is finite at all trial values, and linear in the parameters that have none."""
    try:
        curve_for(plugin, case)
    except InputError as error:
        raise BreachError(error.problem) from None


def units(plugin: Any, case: Observations) -> None:
    """In other units of biomass and recruits, the trial values give the same fits."""
    mmb = 1000 * np.asarray(case.mmb)
    other = Curve(plugin.log_productivity, mmb, plugin.trial_values(mmb))
    found, wanted = _misfits(other, case.values - 3), _misfits(curve_for(plugin, case), case.values)
    expect_same("in other units, the best sum of squares", found.min(), wanted.min(), rtol=1e-6)


def implausible(plugin: Any, case: Observations) -> None:
    """`implausible` gives a reason in words, or None."""
    values = _some_values(plugin, case.mmb)
    for i in range(3):
        if (reason := plugin.implausible(case.mmb, _member(values, i))) is not None:
            expect_text("the reason", reason)


def steepness(plugin: Any, case: Observations) -> None:
    """R/R0 is 0 at no biomass, the steepness at 0.2 of MMB0, and 1 at MMB0."""
    h = _steepnesses(plugin)[:, 0]
    for depletion, wanted in ((0.0, 0 * h), (0.2, h), (1.0, 1 + 0 * h)):
        found = plugin.relative_recruits(np.full(len(h), depletion), h)
        expect_same(f"R/R0 at a depletion of {depletion:g}", found, wanted)


def steepness_range(plugin: Any, case: Observations) -> None:
    """The range rises, and over all of it R/R0 is finite and 0 or more, up to 100 MMB0."""
    low, high = plugin.steepness_range()
    expect(0 < low < high < np.inf, f"the range is {low:g} to {high:g}")
    found = plugin.relative_recruits(_DEPLETIONS[1:], np.linspace(low, high, 9)[:, None])
    expect_between("R/R0", found, low=0)


def unfished_is_stable(plugin: Any, case: Observations) -> None:
    """At any steepness in the range, a stock that is not fished settles at MMB0."""
    found = equilibrium_recruits(plugin, 1.0, _steepnesses(plugin)[:, 0])
    expect_between("with no fishing, R/R0 at equilibrium", found, 1 - 1e-6, 1 + 1e-6)


def _steepnesses(plugin: Any) -> Array:
    """Inside the range, as a column."""
    low, high = plugin.steepness_range()
    return np.linspace(low, high, 12)[1:-1, None]


def _some_values(plugin: Any, mmb: Array) -> dict[str, Array]:
    """Three sets of parameters, (3, 1). A linear one is sized so that its term is near 1."""
    trials = plugin.trial_values(mmb)
    shapes = {k: np.quantile(v, [0, 0.5, 1])[:, None] for k, v in trials.items() if v is not None}
    zeros = {name: np.zeros((3, 1)) for name in trials if name not in shapes}
    base, linear = plugin.log_productivity(mmb, shapes | zeros), {}
    for name in zeros:
        term = plugin.log_productivity(mmb, shapes | zeros | {name: np.ones((3, 1))}) - base
        linear[name] = np.array([[-0.5], [0.3], [2.0]]) / (np.abs(term).max() or 1)
    return shapes | linear


def _member(values: dict[str, Array], i: int) -> dict[str, float]:
    return {name: float(value[i, 0]) for name, value in values.items()}


def _misfits(curve: Curve, y: Array) -> Array:
    """The least sum of squares at each combination of the trial values."""
    left = (y - curve.offset(curve.grid())).T
    return ((left - curve.basis @ np.linalg.lstsq(curve.basis, left)[0]) ** 2).sum(axis=0)


SUITE = Suite(
    lambda plugin: productivities(),
    [
        *common_rules("stock-recruit", use),
        *map(Rule, (broadcasts, trial_values, units, implausible)),
        *(Rule(test, cases=1) for test in (steepness, steepness_range, unfished_is_stable)),
    ],
)
