"""Compiling and running JAX programs in double precision, whatever the user's JAX is set to."""

import functools
import hashlib
import importlib
import json
import os
import pickle
import platform
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from crabstock.runtime.cores import cores
from crabstock.runtime.process import is_our_process
from crabstock.storage.cache import CheckedEntries, cache_folder

# XLA's older emitters compile twice as fast. On arrays as small as ours its library calls are slow,
# and sharing one loop among threads costs more than it saves.
_XLA_OPTIONS = {
    "xla_cpu_use_fusion_emitters": False,
    "xla_cpu_experimental_ynn_fusion_type": "",
    "xla_disable_hlo_passes": "cpu-parallel-task-assigner",
}
_TO_RUN = {
    "enable_x64": True,
    "debug_nans": False,  # a line search may try a point where the objective is not finite
    "debug_infs": False,
    "transfer_guard_host_to_device": "allow",
    "transfer_guard_device_to_host": "allow",
}
_TO_TRACE = {
    "numpy_dtype_promotion": "standard",
    "numpy_rank_promotion": "allow",
    "default_matmul_precision": None,
    "default_prng_impl": "threefry2x32",
    "threefry_partitionable": True,
    "legacy_prng_key": "allow",
    "debug_key_reuse": False,
}
_PROCESSOR_FIELDS = ("model name", "flags", "CPU part", "Features")


@functools.cache
def load_jax() -> Any:
    """Import JAX. Its global settings are changed only if crabstock started the process."""
    import jax

    if is_our_process():  # both are read once, when JAX first computes
        os.environ["PJRT_NPROC"] = str(cores())
        jax.config.update("jax_cpu_enable_async_dispatch", False)
    return jax


@contextmanager
def double_precision() -> Iterator[Any]:
    """Yield JAX, with 64-bit floats and otherwise its default settings, in this thread alone."""
    jax = load_jax()
    with ExitStack() as stack:
        for name, value in (_TO_RUN | _TO_TRACE).items():
            if hasattr(jax, name):
                stack.enter_context(getattr(jax, name)(value))
        stack.enter_context(jax.disable_jit(False))
        yield jax


def compile_program(
    function: Callable[..., Any],
    *like: Any,
    optimised: bool = True,
    keep: bool = True,
    known_as: str | None = None,
    imports: Sequence[str] = (),
) -> Callable[..., Any]:
    """Compile a function in double precision.

    Parameters
    ----------
    function
        A function that JAX can trace. Unless it is `known_as` something, it is traced, and a
        stored program is used only if it has the same operations and constants.
    *like
        Arguments with the shapes and types of those that it will be called with.
    optimised
        Whether to spend longer compiling, for code that runs faster.
    keep
        Whether to look for the program in the cache, and to store it there.
    known_as
        A key that only this function has, by which a stored program is found without tracing. The
        function's arguments and result must then be plain arrays.
    imports
        Modules to import meanwhile on another core, since compiling leaves Python free.

    Returns
    -------
    Callable
        The program, which may be called from any thread under any JAX settings.
    """
    options = {**_XLA_OPTIONS, "xla_backend_optimization_level": int(optimised)}
    with double_precision() as jax:
        store = _Store.opened(options) if keep else None
        program = store.known_as(known_as, like) if store and known_as else None
        if program is None:
            lowered = jax.jit(function).lower(*like)
            with ThreadPoolExecutor(1) as pool:
                pool.map(importlib.import_module, imports if cores() > 1 else ())
                program = store.program(lowered, known_as) if store else _compiled(lowered, options)
    settings = [(getattr(jax, name), value) for name, value in _TO_RUN.items()]

    def run(*arguments: Any) -> Any:
        changes = [state(value) for state, value in settings if state.value not in (None, value)]
        if jax.config.jax_disable_jit:
            changes.append(jax.disable_jit(False))
        if not changes:
            return program(*arguments)
        with ExitStack() as stack:
            for change in changes:
                stack.enter_context(change)
            return program(*arguments)

    return run


def _compiled(lowered: Any, options: dict[str, Any]) -> Any:
    """Without any option that this release of XLA lacks."""
    while True:
        try:
            return lowered.compile(options)
        except load_jax().errors.JaxRuntimeError as error:
            known = {name: value for name, value in options.items() if name not in str(error)}
            if known == options:
                raise
            options = known


class _Store:
    """Compiled programs. JAX's cache is one for the process, and would take the user's too."""

    def __init__(self, folder: Path, options: dict[str, Any]) -> None:
        jax = load_jax()
        self._entries, self._options = CheckedEntries(folder), options
        self._device = jax.device_put(0.0).device
        compiler = (jax.__version__, jax.lib.__version__, os.environ.get("XLA_FLAGS"), options)
        self._about = repr((compiler, _processor(), self._device.id))

    @classmethod
    def opened(cls, options: dict[str, Any]) -> "_Store | None":
        """Give None if there is no cache, or if the user has chosen JAX's or turned it off."""
        config = load_jax().config
        if config.jax_compilation_cache_dir or not config.jax_enable_compilation_cache:
            return None
        folder = cache_folder("compiled") if load_jax().default_backend() == "cpu" else None
        return cls(folder, options) if folder else None

    def known_as(self, name: str, like: tuple[Any, ...]) -> Any:
        """Load the program that was stored under a name, if there is one."""
        jax, entry = load_jax(), self._entries.get(self._key(name))
        if entry is None:
            return None
        key, uses_lapack = json.loads(entry)
        if uses_lapack:  # JAX links it when it first lowers a call to it
            jax.jit(jax.lax.linalg.lu).lower(jax.ShapeDtypeStruct((1, 1), float))
        return self._load(key, jax.tree.structure((like, {})), jax.tree.structure(0))

    def program(self, lowered: Any, name: str | None) -> Any:
        """Load a traced program, or compile and store it; and remember its `name`."""
        from jax.experimental.serialize_executable import serialize

        text = lowered.as_text()
        if "callback" in text:  # a call to Python is valid in this process alone
            return _compiled(lowered, self._options)
        key = self._key(text)
        program = self._load(key, lowered.in_tree, lowered.out_tree)
        if program is None:
            program = _compiled(lowered, self._options)
            with suppress(load_jax().errors.JaxRuntimeError, ValueError, NotImplementedError):
                self._entries.put(key, zlib.compress(serialize(program)[0], 1))
        if name:
            self._entries.put(self._key(name), json.dumps([key, "lapack" in text]).encode())
        return program

    def _key(self, text: str) -> str:
        return hashlib.sha256((self._about + text).encode()).hexdigest()

    def _load(self, key: str, in_tree: Any, out_tree: Any) -> Any:
        from jax.experimental.serialize_executable import deserialize_and_load

        if stored := self._entries.get(key):
            with suppress(load_jax().errors.JaxRuntimeError, pickle.UnpicklingError, zlib.error):
                parts = zlib.decompress(stored), in_tree, out_tree
                return deserialize_and_load(*parts, execution_devices=[self._device])
        return None


@functools.cache
def _processor() -> str:
    """Machine code suits one kind of processor, and a cluster's nodes may share a cache."""
    try:
        first = Path("/proc/cpuinfo").read_text("utf-8", "replace").partition("\n\n")[0]
        kind = [line for line in first.splitlines() if line.startswith(_PROCESSOR_FIELDS)]
    except OSError:
        kind = [platform.processor(), platform.node()]
    return repr((platform.system(), platform.machine(), platform.python_version(), kind))
