"""Keys that change whenever a job's inputs, or the code that runs it, do."""

import functools
import hashlib
import importlib.metadata
import importlib.util
import sys
import types
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from crabstock import __version__

_LIBRARIES = ("numpy", "scipy", "pandas", "jax", "jaxlib", "blackjax")


def key_of(*inputs: Any) -> str:
    digest = hashlib.sha256()
    for part in _parts(inputs, ()):
        data = part if isinstance(part, bytes) else part.encode(errors="backslashreplace")
        digest.update(b"%d:%b" % (len(data), data))
    return digest.hexdigest()


@functools.cache
def code_version() -> str:
    """The release, with a digest of its source and its plugins', which may be edited in place."""
    plugins = importlib.metadata.entry_points(group="crabstock")
    packages = sorted({"crabstock", *(entry.module.partition(".")[0] for entry in plugins)})
    return f"{__version__}+{key_of([_source_of(name) for name in packages])[:16]}"


@functools.cache
def library_versions() -> dict[str, str]:
    versions = {}
    for name in _LIBRARIES:
        with suppress(importlib.metadata.PackageNotFoundError):
            versions[name] = importlib.metadata.version(name)
    return versions


def _parts(item: Any, within: tuple[int, ...]) -> Iterator[str | bytes]:
    """Pickles will not do: those of equal objects differ, by which of their parts are shared."""
    if item is None or isinstance(item, bool | int | float | str | bytes | range):
        yield repr(item)
        return
    if id(item) in within:
        yield f"loop to {within.index(id(item))}"
        return
    within = (*within, id(item))
    if isinstance(item, np.ndarray) and not item.dtype.hasobject:
        yield from (f"array {item.dtype} {item.shape}", item.tobytes())
    elif isinstance(item, type | types.FunctionType | types.BuiltinFunctionType):
        yield from _code_parts(item)
    else:
        yield from _code_parts(type(item))
        members = _members(item)
        yield str(len(members))
        for member in members:
            yield from _parts(member, within)


def _members(item: Any) -> list[Any]:
    if attrs.has(type(item)):
        return [getattr(item, field.name, None) for field in attrs.fields(type(item))]
    if isinstance(item, Mapping):
        return [part for pair in item.items() for part in pair]
    if isinstance(item, list | tuple):
        return list(item)
    if isinstance(item, set | frozenset):
        return sorted(map(key_of, item))
    try:
        recipe = item.__reduce_ex__(4)
    except TypeError:
        return [_pickled(item)]
    if isinstance(recipe, str):
        return [recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _code_parts(code: Any) -> Iterator[str | bytes]:
    module = code.__module__ or "builtins"
    yield f"{module}.{code.__qualname__}"
    package = module.partition(".")[0]
    if package in sys.stdlib_module_names or package in _LIBRARIES:
        return
    if module == "__main__" or "<" in code.__qualname__:
        yield _pickled(code)  # with its closure, and the globals that it reads
    if module != "__main__":
        yield _source_of(package)
        if isinstance(code, types.FunctionType):  # read anew, in case a notebook has reloaded it
            yield _digest_of(Path(code.__code__.co_filename))
        else:
            yield _source_of(module)


def _pickled(item: Any) -> bytes:
    import cloudpickle

    return bytes(cloudpickle.dumps(item))


@functools.cache
def _source_of(package: str) -> str:
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        spec = None
    if spec is None:
        return ""
    folders = spec.submodule_search_locations
    files = [file for folder in folders or [] for file in Path(folder).rglob("*.py")]
    return key_of(sorted(map(_digest_of, files if folders else [Path(spec.origin or "")])))


def _digest_of(file: Path) -> str:
    """The same on every system, whatever its line ends."""
    try:
        return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    except OSError:
        return ""
