"""Using a plugin whose package is not installed."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

from crabstock.plugins.registry import Registry, registry


@contextmanager
def registered(module: ModuleType | str) -> Iterator[None]:
    """Within this, and in this process, definitions can name what the module's hook registers.

    Whatever is installed already is left as it is.
    """
    module = importlib.import_module(module) if isinstance(module, str) else module
    own, entries = Registry(), registry().entries
    own.add_provider(module.__name__, module)
    if own.failures:
        raise ImportError(str(own.failures[0]))
    installed = [(entry.kind, entry.name, entry.plugin) for entry in entries]
    added = [e for e in own.entries if (e.kind, e.name, e.plugin) not in installed]
    entries += added
    try:
        yield
    finally:
        entries[:] = [entry for entry in entries if not any(entry is e for e in added)]
