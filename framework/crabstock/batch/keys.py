"""Keys that change whenever a job's inputs, or the code that runs it, do.

No key can cover what a user's code may read or import, so its results are given none.
"""

import functools
import hashlib
import importlib.metadata
import importlib.util
import platform
import sys
import types
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from crabstock import __version__
from crabstock.plugins.kinds import STOCK
from crabstock.plugins.registry import registry
from crabstock.runtime.process import is_our_process
from crabstock.runtime.source_files import BUILT_IN_PACKAGES, crabstock_is_edited

_LIBRARIES = ("numpy", "scipy", "pandas", "jax", "jaxlib", "blackjax")


class _Code(NamedTuple):
    """A class or a function among the inputs."""

    item: Any


def key_of(*inputs: Any) -> str:
    """Make a digest of data, in which a class or a function counts by its name."""
    return _walk(inputs)[0]


def storage_key(*inputs: Any) -> str | None:
    """Digest `inputs`, or give None if they hold or name any code but crabstock's."""
    try:
        key, code, texts = _walk(inputs)
    except (TypeError, ValueError):  # something that cannot be taken apart, such as an open file
        return None
    named = [cls for name, cls in _methods() if repr(name) in texts]  # as a definition names one
    if not all(map(_is_known, [*code, *named])):
        return None
    return key_of(key, sorted(map(_name_of, named)))


def is_built_in(code: Any) -> bool:
    """Whether a function, a class or an object's class is defined by crabstock."""
    while isinstance(code, functools.partial):
        code = code.func
    return _package_of(code) in BUILT_IN_PACKAGES


def may_remember(*inputs: Any) -> bool:
    """Whether a result from `inputs` may be kept in memory, for a later call with the same.

    Between two calls in a notebook, a file that a third-party plugin reads may have been edited.
    """
    if is_our_process() or all(map(_is_known, (cls for _, cls in _methods()))):
        return True
    return storage_key(*inputs) is not None


def environment_key() -> str | None:
    """Digest our source and the libraries' versions; None if they have changed on disk."""
    versions = library_versions()
    loaded = {name: getattr(sys.modules.get(name), "__version__", None) for name in versions}
    if crabstock_is_edited() or any(loaded[name] not in (None, versions[name]) for name in loaded):
        return None
    source = [_source_of(package) for package in BUILT_IN_PACKAGES]
    return key_of(source, versions, platform.python_version(), platform.machine())


@functools.cache
def code_version() -> str:
    """Name the release, with a digest of its source and its plugins', which may be edited."""
    plugins = importlib.metadata.entry_points(group="crabstock")
    packages = sorted({"crabstock", *(entry.module.partition(".")[0] for entry in plugins)})
    return f"{__version__}+{key_of([_source_of(name) for name in packages])[:16]}"


@functools.cache
def library_versions() -> dict[str, str]:
    """Find the versions of the installed libraries that our numbers depend on."""
    versions = {}
    for name in _LIBRARIES:
        with suppress(importlib.metadata.PackageNotFoundError):
            versions[name] = importlib.metadata.version(name)
    return versions


def _methods() -> list[tuple[str, type]]:
    return [(entry.name, entry.plugin) for entry in registry().entries if entry.kind != STOCK]


def _walk(inputs: Any) -> tuple[str, list[Any], set[str]]:
    """Give the digest, with the code and the texts that the inputs hold."""
    digest, code, texts = hashlib.sha256(), {}, set()
    for part in _parts(inputs, ()):
        if isinstance(part, _Code):
            code[id(part.item)] = part.item
            part = _name_of(part.item)
        elif isinstance(part, str):
            texts.add(part)
        data = part if isinstance(part, bytes) else part.encode(errors="backslashreplace")
        digest.update(b"%d:%b" % (len(data), data))
    return digest.hexdigest(), list(code.values()), texts


def _parts(item: Any, within: tuple[int, ...]) -> Iterator[str | bytes | _Code]:
    """Pickles will not do: those of equal objects differ, by which of their parts are shared."""
    if item is None or type(item) in (bool, int, float, str, bytes, range):
        yield repr(item)
        return
    if id(item) in within:
        yield f"loop to {within.index(id(item))}"
        return
    within = (*within, id(item))
    if type(item) is np.ndarray and not item.dtype.hasobject:
        yield from (f"array {item.dtype} {item.shape}", item.tobytes())
        return
    is_code = isinstance(item, type | types.FunctionType) or (
        isinstance(item, types.BuiltinFunctionType)
        and isinstance(item.__self__, types.ModuleType | type | None)
    )
    yield _Code(item if is_code else type(item))
    members = _captured(item) if is_code else _members(item)
    yield str(len(members))
    for member in members:
        yield from _parts(member, within)


def _captured(code: Any) -> list[Any]:
    """List what tells one function that is made inside another from the next."""
    if not isinstance(code, types.FunctionType) or "<" not in code.__qualname__:
        return []
    cells = [cell.cell_contents for cell in code.__closure__ or ()]
    place = [code.__code__.co_firstlineno, code.__code__.co_code]
    return [*place, code.__defaults__, code.__kwdefaults__, *cells]


def _members(item: Any) -> list[Any]:
    if attrs.has(type(item)):
        return [getattr(item, field.name, None) for field in attrs.fields(type(item))]
    if isinstance(item, Mapping):
        return [part for pair in item.items() for part in pair]
    if isinstance(item, list | tuple):
        return list(item)
    if isinstance(item, set | frozenset):
        return sorted(item, key=key_of)
    recipe = item.__reduce_ex__(4)
    if isinstance(recipe, str):
        return [recipe]
    return [list(part) if isinstance(part, Iterator) else part for part in recipe]


def _is_known(code: Any) -> bool:
    """Ours or a library's. A notebook may have given one of our classes a method of its own."""
    package = _package_of(code)
    if package in BUILT_IN_PACKAGES and isinstance(code, type):
        methods = [item for cls in code.__mro__ for item in vars(cls).values()]
        return all(_is_known(item) for item in methods if isinstance(item, types.FunctionType))
    return (
        package in (*BUILT_IN_PACKAGES, *_LIBRARIES, "attr") or package in sys.stdlib_module_names
    )


def _package_of(code: Any) -> str:
    return (getattr(code, "__module__", None) or "builtins").partition(".")[0]


def _name_of(code: Any) -> str:
    return f"{code.__module__}.{code.__qualname__}"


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
    """Digest a file alike on every system, whatever its line ends."""
    try:
        return hashlib.sha256(file.read_bytes().replace(b"\r\n", b"\n")).hexdigest()
    except OSError:
        return ""
