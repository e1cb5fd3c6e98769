"""Everything that a stock's definition lists, from the fit to the folder of results."""

import hashlib
import importlib
import pkgutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import attrs

from crabstock.analyses.advice.advising import Advice, advise
from crabstock.analyses.advice.headline import headline
from crabstock.analyses.advice.units import unit_warnings
from crabstock.analyses.fit.summary import summarise
from crabstock.analyses.run import Run
from crabstock.analyses.scenarios.assessing import assess_scenarios, scenarios_of
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.saved import FILE_NAME, SUFFIX, save_fit
from crabstock.batch import Batch
from crabstock.definition.overwriting import input_files, is_same_file, protect_inputs
from crabstock.definition.stock import Stock
from crabstock.errors import InputError, MissingInformationError
from crabstock.report import chapters
from crabstock.report.content import Chapter
from crabstock.report.page import PAGE, all_warnings, result_paths, safe_name, write_page
from crabstock.sources import Source, assess, load_stock
from crabstock.storage.folders import staged_folder
from crabstock.storage.reuse import record_reuse, reuse_summary
from crabstock.tables.formatting import to_json


@attrs.frozen(eq=False, kw_only=True)
class Results:
    """`summary` is the content of summary.json."""

    assessment: Assessment
    advice: Advice | None
    summary: Mapping[str, Any]
    folder: Path

    @property
    def report(self) -> Path:
        return self.folder / PAGE

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those at the top of the report."""
        return tuple(self.summary["warnings"])


@record_reuse()
def run_stock(
    source: Source | Assessment,
    overrides: Mapping[str, Any] | None = None,
    *,
    out: Path | str | None = None,
    at: Path | str | None = None,
    gmacs_version: str | None = None,
    batch: Batch | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Results:
    """What `crabstock run` does. An Assessment is reported as it is, without another fit."""
    if not isinstance(source, Assessment):
        stock = load_stock(source, overrides, gmacs_version=gmacs_version)
    elif overrides or at or gmacs_version:
        raise InputError("an Assessment cannot be changed", "Give these options to assess")
    else:
        stock = source.stock
    # A fault in a scenario or in the folder's name should not wait for the end of the fit.
    scenarios, folder = scenarios_of(stock), Path(out or f"{safe_name(stock.label)}-results")
    read = [*(path for own in (stock, *scenarios) for path in input_files(own)), at]
    saves_fit = bool(at) or not _is_read_from(stock, folder / FILE_NAME)
    fit_file = [folder / FILE_NAME] * (saves_fit and bool(stock.model or stock.saved_fit))
    protect_inputs([*result_paths(folder), *fit_file], read)
    with staged_folder(folder) as draft:
        if isinstance(source, Assessment):
            assessment = source
        elif at is None:
            assessment = assess(stock, progress=progress)
        else:  # a .par file is read with its folder
            how: dict[str, Any] = {"gmacs_version": gmacs_version, "progress": progress}
            assessment = assess(source, overrides, at=at, uncertainty=True, **how)
        others, left_out = assess_scenarios(assessment, scenarios, progress)
        warnings = list(left_out)
        options = _options(source, stock, overrides, at, gmacs_version)

        def run_of(own: Assessment, subject: str) -> Run:
            advice = None
            with _warning_if_impossible(own, subject, warnings):
                advice = advise(own) if own.stock.advice else None
            return Run(
                assessment=own,
                advice=advice,
                folder=draft,
                options=options,
                batch=batch,
                progress=progress,
            )

        run = run_of(assessment, "The advice")
        compared = [run_of(own, f"The advice of scenario {own.stock.scenario}") for own in others]
        summary = _write(attrs.evolve(run, others=tuple(compared)), draft, warnings)
        if assessment.fit and saves_fit:
            save_fit(assessment, draft / FILE_NAME)
    return Results(assessment=assessment, advice=run.advice, summary=summary, folder=folder)


def chapters_of(run: Run) -> tuple[list[Chapter], list[str]]:
    """The chapters in order, and why any could not be made."""
    names = [module.name for module in pkgutil.iter_modules(chapters.__path__)]
    modules = {name: importlib.import_module(f"{chapters.__name__}.{name}") for name in names}
    made: list[Chapter] = []
    warnings: list[str] = []
    for name in sorted(names, key=lambda name: modules[name].ORDER):
        subject = f"The chapter on {name.replace('_', ' ')}"
        with _warning_if_impossible(run.assessment, subject, warnings):
            made += filter(None, [modules[name].chapter(run)])
    return made, warnings


def _write(run: Run, folder: Path, warnings: list[str]) -> dict[str, Any]:
    assessment, stock = run.assessment, run.assessment.stock
    made, left_out = chapters_of(run)
    summary = summarise(assessment, run.advice)
    for chapter in made:
        summary = _merged(summary, chapter.summary)
    summary["warnings"] = all_warnings(
        [*run.warnings, *warnings, *unit_warnings(run), *left_out], made
    )
    write_page(
        folder,
        stock.title or stock.name,
        made,
        subtitles=[": ".join(filter(None, [stock.label, stock.description])), stock.source],
        lead=headline(run),
        warnings=summary["warnings"],
        progress=run.progress,
    )
    summary |= reuse_summary()
    (folder / "summary.json").write_text(to_json(summary) + "\n", encoding="utf-8")
    return summary


def _is_read_from(stock: Stock, saved_fit: Path) -> bool:
    """A folder of results may be reported again from its own fit, which then stays as it is."""
    path = stock.path and (stock.path.parent / stock.saved_fit if stock.saved_fit else stock.path)
    return path is not None and saved_fit.is_file() and is_same_file(path, saved_fit)


@contextmanager
def _warning_if_impossible(own: Assessment, subject: str, warnings: list[str]) -> Iterator[None]:
    """A fit that failed, or that has no covariance, still gets the rest of its report."""
    try:
        yield
    except InputError as error:
        has_failed = own.fit and own.fit.has_failed
        if not (has_failed or isinstance(error, MissingInformationError)):
            raise
        warnings.append(f"{subject} is left out: {InputError(error.problem, error.remedy)}")


def _options(
    source: Source | Assessment,
    stock: Stock,
    overrides: Mapping[str, Any] | None,
    at: Path | str | None,
    gmacs_version: str | None,
) -> dict[str, Any]:
    """How the run was asked for, with the checksums of files that the definition does not name."""
    is_named = isinstance(source, str | Path)
    saved = stock.path if is_named and stock.path and stock.path.suffix == SUFFIX else None
    options = {
        "stock": str(source) if is_named else f"{stock.label}, from Python",
        "saved_fit_sha256": saved and hashlib.sha256(saved.read_bytes()).hexdigest(),
        "set": overrides,
        "at": at and str(at),
        "at_sha256": at and hashlib.sha256(Path(at).read_bytes()).hexdigest(),
        "gmacs_version": gmacs_version,
    }
    return {name: value for name, value in options.items() if value}


def _merged(base: Mapping[str, Any], more: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in more.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if both else value
    return merged
