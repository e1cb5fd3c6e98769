"""The rules of the kind `prior`."""

from contextlib import suppress
from typing import Any

import attrs
import numpy as np

from crabstock.errors import InputError
from crabstock.model.priors import stacked
from crabstock.numerics.arrays import Array
from crabstock.testing.rules import Rule, Suite, expect, expect_between, expect_same, expect_shape
from crabstock.testing.strategies import PriorCase, prior_cases
from crabstock.testing.suites._common import common_rules
from crabstock.testing.suites._traced import Arrays, jax_rules
from crabstock.validation.structuring import option_fields

_SHRINK = 0.01  # by how much the options of one parameter differ from those of the next


def use(plugin: Any, case: PriorCase) -> Array:
    """Give `nll` as the fit asks for it, with a vector in each field."""
    return stacked([plugin] * len(case.x)).nll(*case)


def traced(plugin: Any, case: PriorCase) -> tuple[Any, Arrays]:
    """Give `nll` as a function of the array that the fit traces, and that array."""
    return lambda arrays: use(plugin, case._replace(**arrays)), {"x": case.x}


def numbers(plugin: Any, case: PriorCase) -> None:
    """Its options are numbers."""
    for field in option_fields(type(plugin)):
        value = getattr(plugin, field.name)
        expect(type(value) in (int, float), f"{field.name} is {value!r}")


def finite(plugin: Any, case: PriorCase) -> None:
    """`nll` is one finite number for each parameter within its bounds."""
    expect_shape("nll", use(plugin, case), case.x.shape)
    expect_between("nll", use(plugin, case))


def unbounded(plugin: Any, case: PriorCase) -> None:
    """`nll` is finite for a parameter without bounds, unless the class has `needs_bounds`."""
    endless = np.full(len(case.x), np.inf)
    expect_between("without bounds, nll", use(plugin, PriorCase(case.x, -endless, endless)))


def parameters_apart(plugin: Any, case: PriorCase) -> None:
    """With a vector in each field, each parameter gets what its options would give it alone."""
    values = {field.name: getattr(plugin, field.name) for field in option_fields(type(plugin))}
    reals = {name: value for name, value in values.items() if isinstance(value, float)}
    plugins = [plugin] * len(case.x)
    for i in range(len(plugins)):
        with suppress(InputError, ValueError):  # an option may already be at its limit
            plugins[i] = attrs.evolve(
                plugin, **{k: v * (1 - _SHRINK * i) for k, v in reals.items()}
            )
    together = stacked(plugins).nll(*case)
    for i, single in enumerate(plugins):
        alone = use(single, PriorCase(*(array[i : i + 1] for array in case)))
        expect_same("among others, a parameter's nll", together[i : i + 1], alone)


def quadratic(plugin: Any, case: PriorCase) -> None:
    """`quadratic`, if it has one, gives the weight, centre and constant of its `nll`."""
    squares = [plugin.quadratic(*bounds) for bounds in zip(case.lower, case.upper, strict=True)]
    weight, centre, constant = np.array(squares).T
    expect_same("the square", weight * (case.x - centre) ** 2 + constant, use(plugin, case))


SUITE = Suite(
    lambda plugin: prior_cases(),
    [
        *common_rules("prior", use),
        Rule(numbers, cases=0),
        *map(Rule, (finite, parameters_apart)),
        Rule(unbounded, applies=lambda plugin: not getattr(plugin, "needs_bounds", False)),
        Rule(quadratic, applies=lambda plugin: hasattr(plugin, "quadratic")),
        *jax_rules(traced),
    ],
)
