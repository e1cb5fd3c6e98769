"""Which of a folder's files are a run's inputs, and which hold its estimates."""

import contextlib
import itertools
from pathlib import Path

import attrs

from crabstock.errors import InputError
from crabstock.gmacs.tokens import decode, find_file
from crabstock.storage.files import files_with_suffix, read_start

RUN_NAME = "gmacs.dat"
KINDS = {"data": ".dat", "control": ".ctl", "projection": ".prj"}
_ECHOES = ("gmacs_in.", "gmacs_out.", "gmacs_files_in.", "projections_output.")
"""GMACS writes these itself."""
_RUN_FILE_BYTES = 50_000


@attrs.frozen(kw_only=True)
class RunFiles:
    """`assumed` has the data, control and projection files, if no run file names any that exist."""

    folder: Path
    run: Path | None
    assumed: tuple[Path, ...] = ()

    @property
    def path(self) -> Path:
        """The folder; or the run file, if the folder alone would not lead to it."""
        usual = find_file(self.folder, RUN_NAME)
        is_plain = [self.run] == ([usual] if usual else _run_files(self.folder))
        return self.folder if is_plain or self.run is None else self.run

    @property
    def names_stock_first(self) -> bool | None:
        """As the run file does from 3.00; None if that cannot be told."""
        is_control = [word.lower().endswith(".ctl") for word in _first_words(self.run)[1:]]
        return is_control[1:] == [True] if any(is_control) else None

    @property
    def pin(self) -> Path | None:
        """The folder's gmacs.pin, in any letter case."""
        return find_file(self.folder, "gmacs.pin")

    @property
    def output(self) -> Path | None:
        """The folder's Gmacsall.out, in any letter case."""
        return find_file(self.folder, "Gmacsall.out")

    @property
    def pars(self) -> list[Path]:
        """The likeliest first: one named after the run file, then gmacs.par."""
        stems = [self.run.stem.lower() if self.run else "gmacs", "gmacs"]
        return sorted(
            _with_suffix(self.folder, ".par"),
            key=lambda path: [*stems, path.stem.lower()].index(path.stem.lower()),
        )


def is_folder(path: Path) -> bool:
    """Say whether a path is a GMACS run folder, or its run file.

    Parameters
    ----------
    path
        A folder counts if it has a run file, which is usually gmacs.dat, or a control file.

    Returns
    -------
    bool
        True also if the files are damaged, so that reading them can say how.
    """
    path = Path(path)
    if path.name.lower() == RUN_NAME:
        return find_file(path.parent, RUN_NAME) is not None
    if not path.is_dir():
        return _is_run_file(path)
    return bool(find_file(path, RUN_NAME) or _with_suffix(path, ".ctl") or _run_files(path))


def find_run(path: Path) -> RunFiles:
    """Find a run's files from its folder, or from its run file."""
    if path.name.lower() == RUN_NAME and (run := find_file(path.parent, RUN_NAME)):
        return RunFiles(folder=path.parent, run=run)
    if _is_run_file(path):
        return RunFiles(folder=path.parent, run=path)
    if not is_folder(path):
        remedy = "Give the folder of a GMACS run, whose gmacs.dat names the other files"
        raise InputError("there is no gmacs.dat here", remedy, str(path))
    runs = [run] if (run := find_file(path, RUN_NAME)) else _run_files(path)
    if len(runs) > 1:
        problem = f"there is no gmacs.dat, and there are several run files: {_names_of(runs)}"
        raise InputError(problem, "Give the one to use in place of the folder", str(path))
    if not runs:
        return RunFiles(folder=path, run=None, assumed=_three_files(path))
    files = RunFiles(folder=path, run=runs[0])
    if files.names_stock_first is False and not any(
        find_file(path, w) for w in _first_words(runs[0])
    ):
        with contextlib.suppress(InputError):  # else reading the run file says what is missing
            return attrs.evolve(files, assumed=_three_files(path))
    return files


def _three_files(folder: Path) -> tuple[Path, ...]:
    """Find the only file of each kind, or else the only three with one name."""
    by_kind = {
        kind: [path for path in _with_suffix(folder, suffix) if not _is_run_file(path)]
        for kind, suffix in KINDS.items()
    }
    choices = list(itertools.product(*by_kind.values()))
    if len(choices) > 1:
        choices = [files for files in choices if len({file.stem.lower() for file in files}) == 1]
    if len(choices) == 1:
        return choices[0]
    kind, files = next((kind, files) for kind, files in by_kind.items() if len(files) != 1)
    problem = (
        f"several {kind} files ({_names_of(files)})" if files else f"no {kind} file ({KINDS[kind]})"
    )
    remedy = "Add a gmacs.dat that names the three files, or keep one file of each kind here"
    raise InputError(f"there is no gmacs.dat here, and {problem}", remedy, str(folder))


def _run_files(folder: Path) -> list[Path]:
    return [path for path in _with_suffix(folder, ".dat") if _is_run_file(path)]


def _is_run_file(path: Path) -> bool:
    """Every layout names the control file among its first three words."""
    is_dat = path.suffix.lower() == ".dat"
    return is_dat and any(word.lower().endswith(".ctl") for word in _first_words(path))


def _first_words(path: Path | None) -> list[str]:
    lines = decode(read_start(path, _RUN_FILE_BYTES)).splitlines()
    words = (word for line in lines for word in line.partition("#")[0].split())
    return list(itertools.islice(words, 3))


def _with_suffix(folder: Path, suffix: str) -> list[Path]:
    paths = files_with_suffix(folder, suffix)
    return [path for path in paths if not path.name.lower().startswith((".", *_ECHOES))]


def _names_of(paths: list[Path]) -> str:
    return ", ".join(path.name for path in paths)
