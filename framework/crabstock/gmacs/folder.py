"""A run folder's files, read in the layout that fits them."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import attrs

from crabstock.errors import InputError
from crabstock.gmacs import versions
from crabstock.gmacs.control_file import ControlFile, read_control_file
from crabstock.gmacs.data_file import read_data_file
from crabstock.gmacs.projection_file import ProjectionFile, read_projection_file
from crabstock.gmacs.records import DataFile
from crabstock.gmacs.run_file import RunFile, read_run_file
from crabstock.gmacs.tokens import Tokens, find_file
from crabstock.gmacs.varying import ControlReader
from crabstock.gmacs.versions import Version

T = TypeVar("T")


@attrs.frozen(kw_only=True)
class Folder:
    """`header` is the version that Gmacsall.out names; `at` says that values came from a .par."""

    run: RunFile
    data: DataFile
    control: ControlFile
    projection: ProjectionFile
    version: Version
    header: str | None
    pin: Path | None
    at: bool
    files: list[Tokens]


def load(path: Path, at: Path | None = None, version: str | None = None) -> Folder:
    path = path.parent if path.name.lower() == "gmacs.dat" and path.is_file() else path
    run_path = find_file(path, "gmacs.dat")
    if run_path is None:
        remedy = "Give the folder of a GMACS run, whose gmacs.dat names the other files"
        raise InputError("there is no gmacs.dat here", remedy, str(path))
    files = [Tokens(run_path)]
    run = _read(files[0], read_run_file)
    files += [Tokens(file) for file in (run.data, run.control, run.projection)]
    header = None if version else versions.last_run_with(path)
    candidates = [versions.named(version)] if version else _candidates(header)
    chosen, data, control = _first_that_fits(candidates, run, files[1], files[2])
    projection = _read(files[3], lambda tokens: read_projection_file(tokens, data.frame))
    pin = find_file(path, "gmacs.pin")
    if at is not None and not at.is_file():
        at = find_file(Path(), str(at)) or find_file(path, str(at)) or at
    if starts := at or pin:
        files.append(Tokens(starts))
        control.slots.load(files[-1])
    return Folder(
        run=run,
        data=data,
        control=control,
        projection=projection,
        version=chosen,
        header=header,
        pin=pin,
        at=at is not None,
        files=files,
    )


def _candidates(header: str | None) -> list[Version]:
    """One version of each layout, the likelier first."""
    named = [versions.KNOWN[header]] if header in versions.KNOWN else []
    layouts = {version.layout for version in named}
    return named + [v for v in versions.LATEST_OF_EACH_LAYOUT if v.layout not in layouts]


def _first_that_fits(
    candidates: list[Version], run: RunFile, data_tokens: Tokens, control_tokens: Tokens
) -> tuple[Version, DataFile, ControlFile]:
    """If no layout fits, the error is that of the one which made sense for longest."""
    failures = []
    for version in candidates:
        tokens = data_tokens
        try:
            tokens.rewind()
            data = read_data_file(tokens, version, run.peel)
            tokens = control_tokens
            tokens.rewind()
            reader = ControlReader(tokens, data, version, run.last_phase)
            return version, data, read_control_file(reader)
        except InputError as error:
            stop = tokens.ragged[0] if tokens.ragged else tokens.place
            failures.append(((tokens is control_tokens, stop.line), version, tokens.explain(error)))
    _, version, best = max(failures, key=lambda failure: failure[0])
    remedy = f"{best.remedy}. The folder was read in the layout of GMACS {version.layout}"
    raise InputError(best.problem, remedy, best.where)


def _read(tokens: Tokens, read: Callable[[Tokens], T]) -> T:
    try:
        return read(tokens)
    except InputError as error:
        raise tokens.explain(error) from None
