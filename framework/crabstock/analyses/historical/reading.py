"""Opening an earlier assessment's results, without fitting or running its model."""

import functools
import hashlib
import json
import tempfile
from contextlib import nullcontext, suppress
from pathlib import Path

import numpy as np

from crabstock.assessment.assessment import Assessment
from crabstock.assessment.data_checks.wording import warnings_of
from crabstock.assessment.estimates import COLUMNS, estimates_from_table
from crabstock.assessment.saved import FILE_NAME, SUFFIX, read_fit
from crabstock.assessment.series import TimeSeries
from crabstock.definition.loading import read_input
from crabstock.definition.stock import Stock, Units
from crabstock.errors import InputError
from crabstock.gmacs.output_file import OUTPUT_NAME, is_output
from crabstock.gmacs.output_stock import find_output, read_output_stock
from crabstock.report.warnings import without
from crabstock.storage.files import write_file
from crabstock.tables.headings import YEAR_NAMES
from crabstock.tables.reader import parse_table
from crabstock.validation.structuring import structure

_SUMMARY = "summary.json"
_RESULTS = (FILE_NAME, OUTPUT_NAME, _SUMMARY)
_MORE = "Warnings about its data or parameters are not repeated here; crabstock fit shows them."
_KINDS = f"Name a saved fit, a folder of results, a {OUTPUT_NAME} or a table of estimates"


def open_earlier(name: str) -> tuple[Assessment, str]:
    """Read what a definition names, as one of its inputs, and say which file that was."""
    name, content, where = _read(name)
    path = Path(where)
    if path.suffix.lower() == ".toml":
        raise InputError("a definition holds no estimates", _KINDS, where)
    if path.suffix.lower() == ".json":
        assessment = _from_summary(content, where)
    else:
        assessment = _from_results(content, where) or _from_table(content, where)
    shown = Path(*Path(name).parts[-2:]).as_posix() if Path(name).is_absolute() else name
    return assessment, f"{shown} (SHA-256 {hashlib.sha256(content).hexdigest()[:12]})"


def warnings_kept(assessment: Assessment) -> tuple[str, ...]:
    """Pick the warnings that bear on its estimates, such as that its fit did not converge.

    Those about a model's data are only mentioned: they can quote confidential observations, and ten
    assessments' would bury this one's. Its units are judged afresh.
    """
    stock, fit = assessment.stock, assessment.fit
    if fit is None:
        slips = [finding for finding in assessment.findings if finding.kind != "units"]
        # Without its path, a note that several outputs share is shown once.
        notes = (note.removeprefix(f"{stock.path}: ") for note in stock.notes)
        return (*warnings_of(slips, stock.accept), *notes)
    is_no_optimum = fit.has_failed or not fit.optimised
    details = [*assessment.data_warnings, *fit.warnings[int(is_no_optimum) :]]
    details += stock.notes if stock.original_run else ()  # on how its files were translated
    return (*without(assessment.warnings, details), *[_MORE] * bool(details))


def _read(name: str) -> tuple[str, bytes, str]:
    """Give the name, content and place of a file, or of the one with a folder's estimates."""
    try:
        return name, *read_input(name)
    except InputError as error:
        # An update holds a definition's files in memory, where there are no folders to look in.
        is_folder = error.where and _is_folder(error.where)
        for file in [_results_in(Path(error.where))] if is_folder else _RESULTS:
            with nullcontext() if is_folder else suppress(InputError):
                inner = (Path(name) / file).as_posix()
                return inner, *read_input(inner)
        raise


@functools.lru_cache(maxsize=16)  # an update reads its definition many times
def _from_results(content: bytes, where: str) -> Assessment | None:
    """Read a saved fit or a GMACS output from a copy, which is surely what was checksummed."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, Path(where).name)
        write_file(path, content)
        try:
            if path.suffix.lower() == SUFFIX:
                return read_fit(path)
            return read_output_stock(path) if is_output(path) else None
        except InputError as error:
            error.where = (error.where or where).replace(str(path), where)
            raise


def _is_folder(where: str) -> bool:
    try:
        return Path(where).is_dir()
    except (OSError, ValueError):  # a name that is too long
        return False


def _results_in(folder: Path) -> str:
    """Name the file with a folder's estimates. A stock with no model leaves only a summary."""
    if (folder / FILE_NAME).is_file():
        return FILE_NAME
    if output := find_output(folder):
        return output.name
    if (folder / _SUMMARY).is_file():
        return _SUMMARY
    problem = f"this folder has no {FILE_NAME}, {OUTPUT_NAME} or {_SUMMARY}"
    raise InputError(problem, f"{_KINDS}; earlier models are not fitted again", str(folder))


def _from_table(content: bytes, where: str) -> Assessment:
    table = parse_table(content, where, COLUMNS + YEAR_NAMES)
    try:
        return estimates_from_table(table, Stock(name=Path(where).stem))
    except InputError as error:  # the definition's codes for missing values do not reach this far
        error.remedy = error.remedy.partition(". If it is a code")[0]
        raise


def _from_summary(content: bytes, where: str) -> Assessment:
    try:
        summary = json.loads(content)
        years = sorted({int(year) for name in ("mmb", "recruits") for year in summary[name]})
        mmb, recruits = (
            np.array([summary[name].get(str(year)) for year in years], dtype=float)
            for name in ("mmb", "recruits")
        )
        units, notes = summary["units"], summary["warnings"]
        if "converged" in summary:  # that of a model, whose data its warnings may quote
            notes = [*notes[: int(not summary["converged"])], *[_MORE] * bool(notes)]
    except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
        problem = f"this is not the {_SUMMARY} of crabstock run, with MMB and recruits by year"
        raise InputError(problem, _KINDS, where) from None
    stock = Stock(
        name=Path(where).stem,
        units=structure(units, Units, where),
        notes=structure(notes, tuple[str, ...], where),
    )
    series = TimeSeries(years=np.array(years, dtype=int), mmb=mmb, recruits=recruits)
    return Assessment(stock=stock, series=series)
