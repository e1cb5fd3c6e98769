"""The objective and its exact gradient, compiled once for every phase and every set of inputs."""

from collections.abc import Callable

import numpy as np

from crabstock.estimation.fingerprint import fingerprint
from crabstock.estimation.jax_programs import compile_program, double_precision, load_jax
from crabstock.model.objective import Inputs, Objective
from crabstock.numerics.arrays import Array

Gradient = Callable[[Array], tuple[float, Array]]
"""From theta to the objective and its gradient."""

# Unoptimised code compiles three times as fast and runs three times as slowly. For one fit that
# pays up to about this many parameters x cells of the population's history.
_SMALL_MODEL = 500_000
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

        like = objective.table.start, self._packed(self._inputs)
        is_small = len(objective.table.start) * objective.axes.cells < _SMALL_MODEL
        self._evaluate = compile_program(
            evaluate,
            *like,
            optimised=reused or not is_small,
            known_as=fingerprint(objective),
            imports=() if reused else _NEEDED_NEXT,
        )
        self.evaluations = 0

    def at(self, inputs: Inputs) -> Gradient:
        """Fix the data and weights, to give a function of the parameters alone."""
        packed = self._packed(inputs)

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
