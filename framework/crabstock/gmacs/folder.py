"""A run folder's files, read in the layout of a version."""

import contextlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

import attrs

from crabstock.definition.stock import InputFile
from crabstock.errors import InputError
from crabstock.gmacs import versions
from crabstock.gmacs.control_file import ControlFile, read_control_file
from crabstock.gmacs.data_file import read_data_file
from crabstock.gmacs.estimates import Estimates, read_estimates
from crabstock.gmacs.finding import RunFiles, find_run
from crabstock.gmacs.misfits import Failure, Misfit, no_layout_fits
from crabstock.gmacs.projection_file import ProjectionFile, read_last_year, read_projection_file
from crabstock.gmacs.records import DataFile
from crabstock.gmacs.run_file import RunFile, assumed_run_file, read_file_names, read_run_file
from crabstock.gmacs.tokens import Place, Tokens, find_file
from crabstock.gmacs.varying import ControlReader
from crabstock.gmacs.versions import Version
from crabstock.storage.files import read_start

T = TypeVar("T")
_BY_GMACS = ("gmacs.", "gmacs_rep")
_HEADER = re.compile(rb"GMACS Ver(?:si|is)on ([0-9][\w.]*\w)")


@attrs.frozen(kw_only=True)
class Folder:
    """`starts` is the file that the values came from, if not the control file.

    `at` says that the model is to be evaluated at them. `stale_pin` says why a pin was not used.
    """

    files: RunFiles
    run: RunFile
    data: DataFile
    control: ControlFile
    projection: ProjectionFile
    version: Version
    inputs: tuple[InputFile, ...]
    ragged: tuple[tuple[Place, str], ...]
    starts: Path | None = None
    at: bool = False
    stale_pin: InputError | None = None

    def starting_from(self, estimates: Estimates, at: bool = False) -> "Folder":
        """Load the estimates into the slots in place, so this folder is not to be used again."""
        estimates.load(self.control.slots)
        inputs = (*self.inputs, estimates.checksum)
        return attrs.evolve(self, starts=estimates.path, at=at, inputs=inputs)


class FolderReader:
    """Reads one folder as any number of versions. `header` is the one that Gmacsall.out names."""

    def __init__(self, path: Path) -> None:
        self.files = find_run(path)
        self.header = _header_of(self.files.output)
        self._tokens: dict[Path, Tokens] = {}
        self._unused: dict[str, Folder] = {}
        self._data: dict[object, tuple[DataFile | Failure, Any]] = {}

    def fitting(self, version: str | None = None) -> Iterator[Folder]:
        """Yield the folder as each version whose layout fits, the likeliest first; or raise."""
        misfits = []
        candidates = [versions.named(version)] if version else versions.by_preference(self.header)
        if not version and (is_restructured := self.files.names_stock_first) is not None:
            candidates = [v for v in candidates if v.dimensions_in_run_file == is_restructured]
        for candidate in candidates:
            reading = self._attempt(candidate)
            if isinstance(reading, Misfit):
                misfits.append(reading)
            else:
                yield reading
        if len(misfits) == len(candidates):
            raise no_layout_fits(misfits, self.files, None if version else self.header)

    def read(self, version: Version) -> Folder:
        """Read the folder as one version, with the control file's values."""
        return self._unused.pop(version.name, None) or next(self.fitting(version.name))

    def versions(self, version: str | None = None) -> Iterator[Version]:
        """Yield the versions of `fitting`, keeping each reading for the first `read` of it."""
        for folder in self.fitting(version):
            self._unused[folder.version.name] = folder
            yield folder.version

    def with_starts(self, version: Version, at: Path | None = None) -> Folder:
        """Read it with the values of `at`, or else those from which a fit starts."""
        folder = self.read(version)
        if at is not None:
            return folder.starting_from(read_estimates(self.locate(at)), at=True)
        if self.files.pin:
            try:
                return folder.starting_from(read_estimates(self.files.pin))
            except InputError as error:
                return attrs.evolve(folder, stale_pin=error)
        for path in self.files.pars:
            with contextlib.suppress(InputError):
                estimates = read_estimates(path)
                # ADMB states the objective in each par that it writes. One without is an input,
                # for GMACS's -pin switch, and is needed if it sets fixed parameters.
                if estimates.objective is None and not path.name.lower().startswith(_BY_GMACS):
                    pinned = self.read(version).starting_from(estimates)
                    if differing_fixed_values(folder, pinned):
                        return pinned
        return folder

    def locate(self, path: Path) -> Path:
        """Find a file of values, which may be named as it lies in the folder."""
        if path.is_file():
            return path
        return find_file(Path(), str(path)) or find_file(self.files.folder, str(path)) or path

    def _attempt(self, version: Version) -> Folder | Misfit:
        """Read on past a fault where possible, so that the file to blame is the odd one out."""
        run_path, assumed, read = self.files.run, self.files.assumed, list[tuple[Tokens, Any]]()
        outcomes: list[object] = []

        def attempt(path: Path, parse: Callable[[Tokens], T]) -> T | Failure:
            outcomes.append(outcome := self._parse(path, parse))
            read.append((self._tokens[path], self._tokens[path].ragged))
            return outcome

        if run_path is None:
            run: RunFile | Failure = assumed_run_file(*assumed)
        else:
            run = attempt(run_path, lambda tokens: read_run_file(tokens, version, assumed))
            if isinstance(run, Failure) and not version.dimensions_in_run_file:
                run = self._parse(
                    run_path, lambda t: assumed_run_file(**read_file_names(t, assumed))
                )
        if isinstance(run, Failure) or (version.dimensions_in_run_file and not run.frame):
            return Misfit.of(version, outcomes)
        data, ragged = self._data_file(run, version)
        outcomes.append(data)
        read.append((self._tokens[run.data], ragged))
        if isinstance(data, Failure):
            return Misfit.of(version, outcomes)
        frame, years, last_phase = data.frame, run.projection_years, run.last_phase
        projection = attempt(
            run.projection, lambda t: read_projection_file(t, frame, version, years)
        )
        last_year = self._parse(run.projection, lambda t: read_last_year(t, frame, version, years))
        ahead = 0 if isinstance(last_year, Failure) else last_year - frame.final_year
        control = attempt(
            run.control,
            lambda t: read_control_file(ControlReader(t, data, version, last_phase, ahead)),
        )
        is_whole = not any(isinstance(outcome, Failure) for outcome in outcomes)
        if isinstance(control, Failure) or isinstance(projection, Failure) or not is_whole:
            return Misfit.of(version, outcomes)
        read[-2:] = read[:-3:-1]  # files are listed as the run file names them
        return Folder(
            files=self.files,
            run=run,
            data=attrs.evolve(data, frame=attrs.evolve(frame, season_shares=control.season_shares)),
            control=control,
            projection=projection,
            version=version,
            inputs=tuple(tokens.checksum for tokens, _ in read),
            ragged=tuple(ragged for _, ragged in read if ragged),
        )

    def _data_file(self, run: RunFile, version: Version) -> tuple[DataFile | Failure, Any]:
        """Read the largest file only once for each of its layouts."""
        key = (run.data, version.data, version.dimensions_in_run_file, run.peel.value)
        if key not in self._data:
            data = self._parse(
                run.data, lambda tokens: read_data_file(tokens, version.data, run.peel, run.frame)
            )
            self._data[key] = data, self._tokens[run.data].ragged
        return self._data[key]

    def _parse(self, path: Path, parse: Callable[[Tokens], T]) -> T | Failure:
        if path not in self._tokens:
            self._tokens[path] = Tokens(path)
        tokens = self._tokens[path]
        tokens.rewind()
        try:
            return parse(tokens)
        except InputError as error:
            return Failure.of(tokens, error)


def load(path: Path, at: Path | None = None, version: str | None = None) -> Folder:
    """Read the folder as `version`, or as the likeliest whose layout it fits."""
    reader = FolderReader(path)
    return reader.with_starts(next(reader.versions(version)), at)


def differing_fixed_values(one: Folder, other: Folder) -> list[str]:
    """List the names of the fixed parameters whose values differ between two readings."""
    return [
        a.origin
        for a, b in zip(one.control.slots, other.control.slots, strict=True)
        if not a.estimated and abs(a.value - b.value) > 1e-6 * max(1, abs(a.value))
    ]


def _header_of(output: Path | None) -> str | None:
    first_line = read_start(output, 500).partition(b"\n")[0]
    match = _HEADER.search(first_line)
    return match[1].decode() if match and b"crabstock" not in first_line else None
