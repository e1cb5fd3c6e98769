"""The objective and its exact gradient, compiled once for every phase and every set of inputs."""

import functools
from collections.abc import Callable

import numpy as np

from crabstock.estimation.fingerprint import fingerprint
from crabstock.estimation.hoisting import hoist
from crabstock.estimation.jax_programs import compile_program, double_precision, load_jax
from crabstock.model.objective import Inputs, Objective
from crabstock.numerics.arrays import Array

Gradient = Callable[[Array], tuple[float, Array]]
"""From theta to the objective and its gradient."""

# Unoptimised code compiles three times as fast and runs three times as slowly. For one fit that
# pays up to about this many parameters x cells of the population's history.
_SMALL_MODEL = 500_000
_MANY_BINS = 4000  # of all compositions; from here it pays to work on the data apart, and once
_NEEDED_NEXT = ("scipy.linalg", "pandas")  # by the optimiser, and by the tables of results


class CompiledObjective:
    """The objective and its gradient, by reverse-mode automatic differentiation in JAX.

    The observations and weights are arguments, so one program serves every refit of a model and
    every edit of them. An objective that is `reused` for many fits is worth compiling more
    carefully.
    """

    def __init__(self, objective: Objective, reused: bool = False) -> None:
        self._jax = jax = load_jax()
        self._inputs = objective.inputs()
        leaves, layout = jax.tree.flatten(self._inputs)
        ends = np.cumsum([0, *(leaf.size for leaf in leaves)])

        # One array in and one out: each further argument costs time in every call.
        def evaluate(theta: Array, packed: Array) -> Array:
            parts = [packed[ends[i] : ends[i + 1]].reshape(a.shape) for i, a in enumerate(leaves)]
            value, gradient = jax.value_and_grad(objective.total)(theta, layout.unflatten(parts))
            return jax.numpy.append(gradient, value)

        theta, data = objective.table.start, self._packed(self._inputs)
        name, main = fingerprint(objective), evaluate
        self._prepare: Callable[[Array], Array] = lambda data: data
        if objective.compositions.used.size > _MANY_BINS:
            parts = functools.cache(functools.partial(hoist, evaluate, theta, data))
            self._prepare = compile_program(
                lambda data: parts()[0](data),
                data,
                optimised=False,
                known_as=name and f"{name} data",
            )

            def main(theta: Array, packed: Array) -> Array:
                return parts()[1](theta, packed)

        is_large = len(theta) * objective.axes.cells >= _SMALL_MODEL
        self._evaluate = compile_program(
            main,
            theta,
            self._prepare(data),
            optimised=reused or is_large or bool(objective.random_effects),
            known_as=name,
            imports=() if reused else _NEEDED_NEXT,
        )
        self.evaluations = 0

    def at(self, inputs: Inputs) -> Gradient:
        """Fix the data and weights, to give a function of the parameters alone."""
        packed = self._prepare(self._packed(inputs))

        def gradient(theta: Array) -> tuple[float, Array]:
            self.evaluations += 1
            result = np.asarray(self._evaluate(theta, packed))
            return float(result[-1]), result[:-1]

        return gradient

    def _packed(self, inputs: Inputs) -> Array:
        for kind, arrays in self._inputs.items():
            for name, compiled in arrays.items():
                if inputs[kind][name].shape != compiled.shape:
                    raise ValueError(f"the objective was compiled for another {kind}.{name}")
        leaves = self._jax.tree.leaves(inputs)
        with double_precision() as jax:
            return jax.device_put(np.concatenate([np.zeros(0), *map(np.ravel, leaves)]))
