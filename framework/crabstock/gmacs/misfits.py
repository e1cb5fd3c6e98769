"""Why no layout fits a folder: a damaged file, or a version that crabstock does not know."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self

import attrs

from crabstock.errors import InputError
from crabstock.gmacs import versions
from crabstock.gmacs.finding import RunFiles
from crabstock.gmacs.tokens import Tokens, find_file
from crabstock.gmacs.versions import VERSIONS, Version

_IN_COMMENTS = re.compile(r"GMACS Version ([0-9][\w.]*\w)")
_MOST_OLD_CONTROLS = 15  # before the bias-correction ramp and the reference class came
_AS_OUTPUT = "Its Gmacsall.out can be used as a stock as it is, for its biomass and recruitment"


class Failure(NamedTuple):
    """`progress` is the share of the file that made sense."""

    error: InputError
    progress: float
    ran_out: bool

    @classmethod
    def of(cls, tokens: Tokens, error: InputError) -> Self:
        """Record an error at the first ragged row, or else where the reading stopped."""
        stop = tokens.ragged[0] if tokens.ragged else tokens.place
        return cls(tokens.explain(error), stop.line / len(tokens.lines), tokens.ran_out)


@attrs.frozen(eq=False)
class Misfit:
    """How many files a version could read, and its first failure."""

    version: Version
    files_read: int
    failure: Failure | None

    @classmethod
    def of(cls, version: Version, outcomes: Sequence[object]) -> Self:
        """Sum up the files that were tried, each of which gave its content or a Failure."""
        failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
        return cls(version, len(outcomes) - len(failures), next(iter(failures), None))


def no_layout_fits(misfits: Sequence[Misfit], files: RunFiles, header: str | None) -> InputError:
    """Give the error of the layout that made sense for longest, unless the version is at fault."""
    failures = {misfit: misfit.failure for misfit in misfits if misfit.failure}
    if not failures or (files.run is None and _starts_with_a_format(files.assumed[0])):
        remedy = "Put it back: from GMACS 3.00 it holds the model's dimensions"
        return InputError("there is no gmacs.dat here", remedy, str(files.folder))
    best = max(failures, key=lambda misfit: (misfit.files_read, failures[misfit].progress))
    error, _, ran_out = failures[best]
    alike = [m.version for m, failure in failures.items() if str(failure.error) == str(error)]
    layout = versions.span(alike)
    stop = f"Read as GMACS {layout}, {error.where}: {error.problem}"
    inputs = _inputs(files)
    is_old_header = header is not None and versions.is_older(header)
    otherwise = f"{_AS_OUTPUT}. " * bool(files.output) + stop
    if _looks_old(inputs) or (is_old_header and not ran_out):
        named = f" (Gmacsall.out names {header})" * is_old_header
        return InputError(
            f"these files are in a GMACS layout older than {VERSIONS[0]}{named}, "
            "which crabstock does not read",
            f"Bring them up to {VERSIONS[0]} or later, as GMACS's manual describes. {otherwise}",
            str(files.folder),
        )
    comments = [
        name for t in inputs.values() for name in _IN_COMMENTS.findall(" ".join(t.lines[:9]))
    ]
    newer = [name for name in (header, *comments) if name and versions.is_newer(name)]
    if newer:
        return InputError(
            f"these files are for GMACS {newer[0]}, whose layout is newer than those that "
            f"crabstock knows ({versions.span(VERSIONS)})",
            f"Upgrade crabstock, or write the files in one of those layouts. {otherwise}",
            str(files.folder),
        )
    remedy = error.remedy
    if len(alike) < len(VERSIONS) - 1:  # else the layout is beside the point
        remedy += f". The folder was read in the layout of GMACS {layout}"
    if len(misfits) > 1 and not ran_out and error.problem.startswith("expected"):
        remedy += (
            f". If GMACS runs these files, its version is older than {VERSIONS[0]} or newer than "
            "crabstock knows: bring the files up to date, or upgrade crabstock"
        )
    return InputError(error.problem, remedy, error.where)


def _inputs(files: RunFiles) -> dict[str, Tokens]:
    """Open the run file, and those that it names, by suffix."""
    if files.run is None or files.assumed:
        return {path.suffix.lower(): Tokens(path) for path in files.assumed}
    run = Tokens(files.run)
    names = [word for row in run.rows for word in row][:4]
    paths = [path for name in names if (path := find_file(files.folder, name))]
    return {"run": run, **{path.suffix.lower(): Tokens(path) for path in paths}}


def _starts_with_a_format(data: Path) -> bool:
    return [row[0] for row in Tokens(data).rows if row][:1] in (["0"], ["1"])


def _looks_old(inputs: dict[str, Tokens]) -> bool:
    """By the values before the leading parameters: their count alone, or too few controls."""
    rows = [row for row in inputs[".ctl"].rows if row] if ".ctl" in inputs else []
    for first in range(1, len(rows) - 5):
        if all(len(row) == 7 for row in rows[first : first + 6]):
            words = [word for row in rows[:first] for word in row]
            return len(words) == 1 or _has_few_controls(words)
        if len(rows[first]) == len(rows[first + 1]) == len(rows[first + 2]) == 14:
            break
    return False


def _has_few_controls(words: list[str]) -> bool:
    """After whole blocks. A file that has lost a line has no two years where controls start."""
    try:
        groups = int(words[0])
        controls = words[1 + groups + 2 * sum(map(int, words[1 : 1 + groups])) :]
        return 9 < len(controls) <= _MOST_OLD_CONTROLS and min(map(int, controls[:2])) > 1000
    except ValueError:
        return False
