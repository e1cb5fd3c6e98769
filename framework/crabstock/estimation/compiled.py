"""The objective and its exact gradient, compiled once for every phase and every set of inputs."""

import functools
import importlib
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from crabstock.arrays import Array
from crabstock.cache import CheckedEntries, cache_folder
from crabstock.model.objective import Inputs, Objective

Gradient = Callable[[Array], tuple[float, Array]]
"""From theta to the objective and its gradient."""

# XLA's older emitters compile twice as fast, and its library calls are slow on small arrays.
_XLA_OPTIONS = {"xla_cpu_use_fusion_emitters": False, "xla_cpu_experimental_ynn_fusion_type": ""}
# Unoptimised code compiles three times as fast and runs three times as slowly. For one fit that
# pays up to about this many parameters x cells of the population's history.
_SMALL_MODEL = 500_000


@functools.cache
def load_jax() -> Any:
    """JAX, set to double precision and with its compiled programs kept between runs."""
    import jax

    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    if not jax.config.values["jax_compilation_cache_dir"] and (folder := cache_folder("compiled")):
        jax.config.update("jax_compilation_cache_dir", str(folder))
        jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.2)
        _write_whole_entries(folder)
    return jax


def _write_whole_entries(folder: Path) -> None:
    """JAX writes its cache in place, and never replaces an entry that a full disk cut short.

    It has no public way to take another store. If this private one goes, JAX's own store serves.
    """
    with suppress(ImportError, AttributeError):
        module: Any = importlib.import_module("jax._src.compilation_cache")
        usual = module.get_file_cache
        module.get_file_cache = lambda path: (
            (CheckedEntries(folder), path) if path == str(folder) else usual(path)
        )


def compile_quickly(lowered: Any, optimised: bool = True) -> Any:
    """Compile, without any option that this release of XLA lacks."""
    options = {**_XLA_OPTIONS, "xla_backend_optimization_level": int(optimised)}
    while True:
        try:
            return lowered.compile(options)
        except load_jax().errors.JaxRuntimeError as error:
            known = {name: value for name, value in options.items() if name not in str(error)}
            if known == options:
                raise
            options = known


class CompiledObjective:
    """The kinds of input in `varying` are arguments, and may change from call to call.

    The others are compiled in, so that whatever follows from them alone is worked out once.
    An objective that is `reused` for many fits is worth compiling more carefully.
    """

    def __init__(
        self, objective: Objective, varying: Collection[str] = ("mean_f",), reused: bool = False
    ) -> None:
        self._jax = jax = load_jax()
        self._inputs, self._varying = objective.inputs(), varying
        leaves, layout = jax.tree.flatten({kind: self._inputs[kind] for kind in varying})
        ends = np.cumsum([0, *(leaf.size for leaf in leaves)])

        # One array in and one out: each further argument costs time in every call.
        def evaluate(theta: Array, packed: Array) -> Array:
            parts = [packed[ends[i] : ends[i + 1]].reshape(a.shape) for i, a in enumerate(leaves)]
            inputs = {**self._inputs, **layout.unflatten(parts)}
            value, gradient = jax.value_and_grad(objective.total)(theta, inputs)
            return jax.numpy.append(gradient, value)

        lowered = jax.jit(evaluate).lower(objective.table.start, self._packed(self._inputs))
        is_small = len(objective.table.start) * objective.axes.cells < _SMALL_MODEL
        with ThreadPoolExecutor(1) as pool:  # XLA leaves Python free to import what comes next
            pool.submit(importlib.import_module, "scipy.linalg")
            self._evaluate = compile_quickly(lowered, optimised=reused or not is_small)
        self.evaluations = 0

    def at(self, inputs: Inputs) -> Gradient:
        packed = self._packed(inputs)

        def gradient(theta: Array) -> tuple[float, Array]:
            self.evaluations += 1
            result = np.asarray(self._evaluate(theta, packed))
            return float(result[-1]), result[:-1]

        return gradient

    def _packed(self, inputs: Inputs) -> Array:
        for kind, arrays in self._inputs.items():
            for name, compiled in arrays.items():
                given = inputs[kind][name]
                fits = (
                    given.shape == compiled.shape
                    if kind in self._varying
                    else np.array_equal(given, compiled)
                )
                if not fits:
                    raise ValueError(f"the objective was compiled for another {kind}.{name}")
        leaves = self._jax.tree.leaves({kind: inputs[kind] for kind in self._varying})
        return self._jax.device_put(np.concatenate([np.zeros(0), *map(np.ravel, leaves)]))
