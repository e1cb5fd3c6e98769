"""Using a plugin whose package is not installed."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from crabstock.plugins.registry import Registry, registry


@contextmanager
def registered(module: ModuleType | str) -> Iterator[None]:
    """Let definitions name a module's plugins within a `with` block, though it is not installed.

    This holds only in this process. Whatever is installed already is left as it is.

    Parameters
    ----------
    module : module or str
        One with a `crabstock_register` hook.

    Raises
    ------
    ImportError
        If one of its plugins cannot be loaded.
    """
    module = importlib.import_module(module) if isinstance(module, str) else module
    provided, entries = Registry(), registry().entries
    provided.add_provider(module.__name__, module)
    if provided.failures:
        raise ImportError(str(provided.failures[0]))
    installed = [(entry.kind, entry.name, entry.plugin) for entry in entries]
    added = [e for e in provided.entries if (e.kind, e.name, e.plugin) not in installed]
    entries += added
    try:
        yield
    finally:
        entries[:] = [entry for entry in entries if not any(entry is e for e in added)]
