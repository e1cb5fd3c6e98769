"""The one check that no output takes the place of an input."""

import hashlib
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import attrs

from crabstock.definition.stock import InputFile, Stock
from crabstock.errors import InputError
from crabstock.storage.files import read_file
from crabstock.validation import limits


def protect_inputs(outputs: Iterable[Path], inputs: Iterable[Path | str | None]) -> None:
    """Refuse outputs that would replace a file that is read.

    Two paths count as one if a link or a relative path joins them, or if they differ only in
    letter case, which Windows and macOS ignore.

    Parameters
    ----------
    outputs
        Files that are to be written, and folders whose contents are to be replaced.
    inputs
        Files that are read, such as those of `input_files`. None is passed over.

    Raises
    ------
    InputError
        It names the output and the input.
    """
    read = [Path(path) for path in inputs if path and _is_file(path)]
    for output in outputs:
        for path in read:
            if is_same_file(output, path) or _is_inside(path, output) or _is_inside(output, path):
                raise InputError(
                    f"writing here would overwrite the input {path}",
                    "Send the output elsewhere, or read from a copy",
                    str(output),
                )


def input_files(stock: Stock) -> list[Path]:
    """List the files that a stock was read from, and those that its scenarios name.

    Parameters
    ----------
    stock
        From any source.

    Returns
    -------
    list of Path
        Its definition and tables, its saved fit, or its GMACS inputs and estimates.
    """
    found = [file.path for file in stock.inputs if file.path]
    if stock.path:
        found += [stock.path, *(stock.path.parent / name for name in _texts(stock.scenarios))]
    if stock.original_run:  # a GMACS folder checks itself against these
        folders = dict.fromkeys(path.parent for path in found if path.suffix.lower() == ".ctl")
        beside = (path for folder in folders for path in folder.glob("*"))
        found += [path for path in beside if path.suffix.lower() in (".par", ".pin", ".out")]
    return [path for path in found if _is_file(path)]


def with_input(stock: Stock, path: Path) -> Stock:
    """Add a file, such as one of parameters, to a stock's inputs."""
    content = read_file(path, limit=limits.SAVED_FIT_BYTES)
    file = InputFile(path.name, hashlib.sha256(content).hexdigest(), path=path.absolute())
    return attrs.evolve(stock, inputs=(*stock.inputs, file))


def is_same_file(one: Path, other: Path) -> bool:
    """Whether two paths name one file, or would where letter case is ignored."""
    with suppress(OSError, ValueError):
        if one.samefile(other):
            return True
    return _parts(one) == _parts(other)


def _is_inside(path: Path, folder: Path) -> bool:
    """Say whether `path` is in `folder`. A link counts where it lies and where it leads."""
    outer = _parts(folder)
    places = (_parts(path), (*_parts(path.parent), path.name.casefold()))
    return any(place[: len(outer)] == outer for place in places)


def _parts(path: Path) -> tuple[str, ...]:
    with suppress(OSError, ValueError):
        path = Path(os.path.realpath(path))
    return tuple(part.casefold() for part in path.parts)


def _is_file(path: Path | str) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 (Path fails on a name that is too long)


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _texts(item)
