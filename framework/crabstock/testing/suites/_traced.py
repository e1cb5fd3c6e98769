"""The rules of a plugin that runs inside the likelihood, where JAX traces it."""

from collections.abc import Callable
from typing import Any

import attrs
import numpy as np

from crabstock.estimation.jax_programs import compile_program, double_precision, load_jax
from crabstock.numerics.arrays import Array
from crabstock.testing.rules import Rule, Use, expect, expect_between, expect_same
from crabstock.testing.strategies import parameters_of

Arrays = dict[str, Array]
Traced = Callable[[Any, Any], tuple[Callable[[Arrays], Array], Arrays]]
"""From a plugin and a case to a function of the arrays that the fit traces, and those arrays."""

_STEP = 1e-6


def jax_rules(traced: Traced) -> list[Rule]:
    @double_precision()
    def jax_agrees(plugin: Any, case: Any) -> None:
        """It takes its functions from `namespace(...)`, and gives the same under JAX as NumPy."""
        function, point = traced(plugin, case)
        compiled = _compiled(function, point)
        expect_same("under JAX, the result", compiled, function(point), rtol=1e-7, atol=1e-10)

    @double_precision()
    def gradient(plugin: Any, case: Any) -> None:
        """JAX's gradient of it is finite, and matches finite differences."""
        function, point = traced(plugin, case)
        rng = np.random.default_rng(1)
        weights = rng.uniform(-1, 1, np.shape(function(point)))

        def total(arrays: Arrays) -> Array:
            return (function(arrays) * weights).sum()

        slopes = _compiled(load_jax().grad(total), point)
        rounding = 1e-7 * (1 + np.abs(function(point)).sum())
        for name, value in point.items():
            expect_between(f"the gradient in {name}", slopes[name])
            along = value * rng.uniform(0.5, 1, value.shape)
            up, down = (total(point | {name: value + step * along}) for step in (_STEP, -_STEP))
            found, wanted = (slopes[name] * along).sum(), (up - down) / (2 * _STEP)
            expect_same(f"the slope in {name}", found, wanted, rtol=1e-4, atol=rounding)

    return [Rule(jax_agrees, cases=1), Rule(gradient, cases=1)]


def _compiled(function: Callable[[Arrays], Any], point: Arrays) -> Any:
    """The function's result, compiled as the fit compiles it."""
    jax = load_jax()
    program = compile_program(function, point, optimised=False, keep=False)
    return jax.tree.map(np.asarray, program(point))


def parameter_rule(use: Use) -> Rule:
    def reads_values(plugin: Any, case: Any) -> None:
        """It reads a parameter from `values`, and never from its own field, which is the start."""
        for name, parameters in parameters_of(plugin).items():
            is_one = not isinstance(getattr(plugin, name), tuple)
            currents = case.values[name].reshape(-1, len(parameters))[0].tolist()
            moved = [attrs.evolve(p, start=x) for p, x in zip(parameters, currents, strict=True)]
            other = attrs.evolve(plugin, **{name: moved[0] if is_one else tuple(moved)})
            is_same = np.array_equal(use(other, case), use(plugin, case), equal_nan=True)
            expect(is_same, f"its result follows the start of {name}")

    return Rule(reads_values, cases=3)
