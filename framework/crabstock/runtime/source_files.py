"""Whether the code that this process has loaded is still the code that is on disk."""

import importlib.util
import os
import sys
import sysconfig
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

BUILT_IN_PACKAGES = ("crabstock", "crabstock_plugins", "crabstock_stocks")

_Stamp = tuple[int, int] | None
"""When a file was last written, and its size."""


class _LoadedModule(NamedTuple):
    spec: Any  # a reload makes another
    file: str
    stamp: _Stamp
    is_plugin: bool


def crabstock_is_edited() -> bool:
    """Whether any of crabstock's source files has changed since it was imported."""
    return _built_in_stamps() != _AT_IMPORT


def note_plugins(modules: Iterable[str]) -> None:
    """Note the files of some plugins' packages, by their modules' names, as they are loaded."""
    if packages := {name.partition(".")[0] for name in modules} - {*BUILT_IN_PACKAGES}:
        _note_modules(packages)


def _note_modules(plugins: Collection[str] = ()) -> None:
    """Note the user's modules. A plugin's package counts as such wherever it is installed."""
    installed = tuple(map(sysconfig.get_path, ("stdlib", "purelib", "platlib")))
    for name, module in sys.modules.copy().items():
        top = name.partition(".")[0]
        # Asking a lazily loaded module for an attribute would run it.
        with suppress(AttributeError):
            spec = object.__getattribute__(module, "__spec__")
            if not spec.has_location or top in (*BUILT_IN_PACKAGES, "__main__"):
                continue
            if top not in plugins and spec.origin.startswith(installed):
                continue
            loaded = _loaded.get(name)
            # After a plugin's module is reloaded, the registry still holds its old classes.
            if not loaded or (loaded.spec is not spec and not loaded.is_plugin):
                _loaded[name] = _LoadedModule(
                    spec, spec.origin, _stamp(spec.origin), top in plugins
                )


def users_modules() -> dict[str, str]:
    """Give the file of each loaded module that is a plugin's or the user's own, by name."""
    _note_modules()
    return {name: loaded.file for name, loaded in _loaded.copy().items() if name in sys.modules}


def edited_modules() -> dict[str, str]:
    """Those of `users_modules` whose files have changed since they were first noted."""
    files = users_modules()
    return {name: file for name, file in files.items() if _stamp(file) != _loaded[name].stamp}


def source_stamps() -> list[tuple[str, _Stamp]] | None:
    """List the files of crabstock and of the loaded plugins; None if any changed since loading."""
    if crabstock_is_edited() or edited_modules():
        return None
    others = {file: _stamp(file) for file in users_modules().values()}
    return sorted((_AT_IMPORT | others).items())


def _stamp(file: str) -> _Stamp:
    try:
        status = os.stat(file)  # noqa: PTH116  (hundreds at start-up, where a Path each would show)
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size


def _built_in_stamps() -> dict[str, _Stamp]:
    return {file: _stamp(file) for folder in _BUILT_IN_FOLDERS for file in _python_files(folder)}


def _python_files(folder: str | Path) -> Iterator[str]:
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                yield entry.path
            elif entry.name != "__pycache__" and entry.is_dir():
                yield from _python_files(entry.path)


_loaded: dict[str, _LoadedModule] = {}
_BUILT_IN_FOLDERS = [
    folder
    for spec in map(importlib.util.find_spec, BUILT_IN_PACKAGES)
    for folder in (spec and spec.submodule_search_locations) or ()
]
_AT_IMPORT = _built_in_stamps()
