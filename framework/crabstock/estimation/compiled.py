"""The objective and its exact gradient, compiled once for every phase and every set of inputs."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from crabstock.arrays import Array
from crabstock.cache import cache_folder
from crabstock.model.objective import Inputs, Objective

Gradient = Callable[[Array], tuple[float, Array]]
"""From theta to the objective and its gradient."""

# Compiling costs more than running, and XLA's older emitters compile about twice as fast.
_QUICK_TO_COMPILE = {"xla_cpu_use_fusion_emitters": False}


@functools.cache
def load_jax() -> Any:
    """JAX, set to double precision and with its compiled programs kept between runs."""
    import jax

    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    if not jax.config.jax_compilation_cache_dir and (folder := cache_folder("compiled")):
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)
    return jax


class CompiledObjective:
    def __init__(self, objective: Objective) -> None:
        self._jax = jax = load_jax()
        inputs = objective.inputs()
        leaves, layout = jax.tree.flatten(inputs)
        self._layout = (layout, [leaf.shape for leaf in leaves])
        ends = np.cumsum([0, *(leaf.size for leaf in leaves)])

        # One array in and one out: each further argument costs time in every call.
        def evaluate(theta: Array, packed: Array) -> Array:
            parts = [packed[ends[i] : ends[i + 1]].reshape(a.shape) for i, a in enumerate(leaves)]
            value, gradient = jax.value_and_grad(objective.total)(theta, layout.unflatten(parts))
            return jax.numpy.append(gradient, value)

        lowered = jax.jit(evaluate).lower(objective.table.start, self._packed(inputs))
        try:
            self._evaluate = lowered.compile(_QUICK_TO_COMPILE)
        except jax.errors.JaxRuntimeError:  # a release of XLA that lacks one of the options
            self._evaluate = lowered.compile()
        self.evaluations = 0

    def at(self, inputs: Inputs) -> Gradient:
        packed = self._packed(inputs)

        def gradient(theta: Array) -> tuple[float, Array]:
            self.evaluations += 1
            result = np.asarray(self._evaluate(theta, packed))
            return float(result[-1]), result[:-1]

        return gradient

    def _packed(self, inputs: Inputs) -> Array:
        leaves, layout = self._jax.tree.flatten(inputs)
        if (layout, [leaf.shape for leaf in leaves]) != self._layout:
            raise ValueError("these inputs have another shape than those that were compiled for")
        return self._jax.device_put(np.concatenate([leaf.ravel() for leaf in leaves], dtype=float))
