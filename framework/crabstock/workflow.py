"""Running the analyses that a definition lists, and handing their results to a writer."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple, Self

import attrs

from crabstock.api.analysis import Analysis, Context
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.saved import FILE_NAME, SUFFIX, save_fit
from crabstock.batch import Batch
from crabstock.definition.loading import with_scenario
from crabstock.definition.overwriting import input_files, is_same_file, protect_inputs
from crabstock.definition.stock import Stock
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.plugins.analyses import installed, named
from crabstock.report.content import Chapter
from crabstock.report.crab_years import with_crab_years
from crabstock.report.page import PAGE, result_paths, safe_name, write_page
from crabstock.report.result import Result
from crabstock.report.style import checked_formats
from crabstock.report.warnings import left_out, merged
from crabstock.sources import Source, assess, load_stock
from crabstock.storage.folders import staged_folder
from crabstock.storage.reuse import record_reuse, reuse_summary


@attrs.frozen(eq=False, kw_only=True, repr=False)
class Results:
    """All that `run_stock` found. In a notebook it shows itself as its assessment does.

    Attributes
    ----------
    assessment : Assessment
        The fit, or the estimates that were read.
    analyses : Mapping[str, Result]
        The result of each analysis that the stock lists, by the analysis's name.
    summary : Mapping
        The content of summary.json.
    folder : Path
        The folder of results.
    """

    assessment: Assessment
    analyses: Mapping[str, Result]
    summary: Mapping[str, Any]
    folder: Path

    @property
    def advice(self) -> Any:
        """The stock's `Advice`, or None if it has no harvest rule."""
        return self.analyses.get("advice")

    @property
    def report(self) -> Path:
        """The file report.html."""
        return self.folder / PAGE

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those at the top of the report."""
        return tuple(self.summary["warnings"])

    def __getattr__(self, name: str) -> Any:
        of_figures = ("plot", "figures", "figure_data", "save_figure")
        if name not in ("table", "tables", *of_figures, "_repr_html_"):
            raise AttributeError(f"'Results' object has no attribute '{name}'")
        return getattr(self.assessment, name)

    def __repr__(self) -> str:
        label = self.assessment.stock.label
        return f"<Results of {label} in {self.folder}: {', '.join(self.analyses)}>"


def analyse(
    assessment: Assessment, name: str, /, batch: Batch | None = None, **options: Any
) -> Result:
    """Run any installed analysis by its name, a plugin's included.

    Parameters
    ----------
    assessment : Assessment
        What `assess` gave.
    name : str
        One that `crabstock plugins analysis` lists.
    batch : Batch, optional
        Where any jobs run.
    **options
        Settings that override those in the stock's table for this analysis.

    Returns
    -------
    Result
        With its `warnings`, `summary()`, `table()` and `plot()`.

    Raises
    ------
    InputError
        If there is no such analysis, or a setting is wrong.
    MissingInformationError
        If the analysis needs more than the assessment holds.
    """
    analysis = named(name)
    with located(assessment.stock.where):
        settings = analysis.settings_of(assessment.stock, options)
        return analysis.run(assessment, assessment.dated(settings), Context(batch=batch))


@record_reuse()
def run_stock(
    source: Source | Assessment,
    overrides: Mapping[str, Any] | None = None,
    *,
    out: Path | str | None = None,
    figure_formats: Sequence[str] = (),
    at: Path | str | None = None,
    gmacs_version: str | None = None,
    batch: Batch | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Results:
    """Run every analysis that a stock lists and write the report, as `crabstock run` does.

    Parameters
    ----------
    source : str, Path, Stock or Assessment
        Any STOCK. An Assessment is reported as it is, without another fit.
    overrides : Mapping, optional
        Keys of the definition to change, as in `{"mortality.rate": 0.23}`.
    out : Path or str, optional
        The folder of results. By default, NAME-results.
    figure_formats : sequence of str, optional
        "svg", "pdf" or both, in which to write every figure too.
    at : Path or str, optional
        Parameters at which to evaluate the model, in place of a fit: a GMACS .par file, a saved
        fit, or a table of `parameter` and `value`.
    gmacs_version : str, optional
        For a GMACS folder, the version to follow.
    batch : Batch, optional
        Where any jobs run.
    progress : callable, optional
        Is given a line of text at each step.

    Returns
    -------
    Results
        The assessment, each analysis's result, and where they were written.

    Raises
    ------
    InputError
        If the stock has a fault, or the results would replace an input. Nothing is then written.
    """
    figure_formats = checked_formats(figure_formats)
    run = Run.of(source, overrides, at, gmacs_version)
    stock = run.stock
    folder = Path(out or f"{safe_name(stock.label)}-results")
    saves_fit = bool(at) or not _is_read_from(stock, folder / FILE_NAME)
    fit_file = [folder / FILE_NAME] * (saves_fit and bool(stock.model or stock.saved_fit))
    protect_inputs([*result_paths(folder), *fit_file], run.inputs)
    with staged_folder(folder) as draft:
        findings = run.carry_out(batch, progress)
        assessment, summary = findings.assessment, findings.summary
        for name, result in findings.analyses.items():
            named(name).save(result, draft)
        write_page(
            draft,
            assessment.stock.title or assessment.stock.name,
            [placed.chapter for placed in findings.chapters],
            subtitles=assessment.stock.subtitles,
            warnings=summary["warnings"],
            summary=summary,
            figure_formats=figure_formats,
            progress=progress,
        )
        if assessment.fit and saves_fit:
            save_fit(assessment, draft / FILE_NAME)
    summary = {**summary, **reuse_summary()}
    return Results(
        assessment=assessment, analyses=findings.analyses, summary=summary, folder=folder
    )


class PlacedChapter(NamedTuple):
    """A chapter, with its place in a report and the name of the analysis that gave it."""

    order: int
    analysis: str
    chapter: Chapter


class Findings(NamedTuple):
    """What a writer is handed: each listed analysis's result, their chapters, and summary.json."""

    assessment: Assessment
    analyses: Mapping[str, Result]
    chapters: Sequence[PlacedChapter]
    summary: Mapping[str, Any]


@attrs.frozen(eq=False)
class Run:
    """A stock that has been read, and is yet to be assessed. `inputs` must not be overwritten."""

    source: Source | Assessment
    overrides: Mapping[str, Any] | None
    at: Path | str | None
    gmacs_version: str | None
    stock: Stock
    inputs: Sequence[Path | str | None]

    @classmethod
    def of(
        cls,
        source: Source | Assessment,
        overrides: Mapping[str, Any] | None,
        at: Path | str | None,
        gmacs_version: str | None,
    ) -> Self:
        """Read the stock and its scenarios, so that a fault does not wait for the end of a fit."""
        if not isinstance(source, Assessment):
            stock = load_stock(source, overrides, gmacs_version=gmacs_version)
        elif overrides or at or gmacs_version:
            raise InputError("an Assessment cannot be changed", "Give these options to assess")
        else:
            stock = source.stock
        scenarios = [with_scenario(stock, name) for name in stock.compare_with]
        inputs = [*(path for each in (stock, *scenarios) for path in input_files(each)), at]
        for analysis in (analysis for analysis in installed() if analysis.is_listed(stock)):
            inputs += analysis.input_files(stock)
            with suppress(MissingInformationError):  # its chapter is left out, with a warning
                analysis.settings_of(stock, {})
        return cls(source, overrides, at, gmacs_version, stock, inputs)

    def carry_out(self, batch: Batch | None, progress: Callable[[str], None]) -> Findings:
        """Assess the stock, and run every analysis that it lists."""
        source, overrides, at, version = self.source, self.overrides, self.at, self.gmacs_version
        if isinstance(source, Assessment):
            assessment = source
        elif at is None:
            assessment = assess(self.stock, batch=batch, progress=progress)
        else:  # a .par file is read with its folder
            how: dict[str, Any] = {"gmacs_version": version, "progress": progress}
            assessment = assess(source, overrides, at=at, uncertainty=True, **how)
        options = _options(source, self.stock, overrides, at, version)
        return _run_listed(assessment, Context(batch=batch, progress=progress, options=options))


def _run_listed(assessment: Assessment, context: Context) -> Findings:
    """Run the analyses. A fit that failed, or has no covariance, still gets what can be made."""
    stock, results = assessment.stock, dict[str, Result]()
    chapters: list[PlacedChapter] = []
    summary: dict[str, Any] = {"warnings": []}
    warnings = [*assessment.warnings]
    for analysis in [named(each.name) for each in installed() if each.is_listed(stock)]:
        try:
            settings = assessment.dated(analysis.settings_of(stock, {}))
            result = analysis.run(assessment, settings, context)
            made = [
                chapter
                for chapter in with_crab_years(result.chapters(), stock.units)
                if chapter.blocks
            ]
        except InputError as error:
            has_failed = assessment.fit and assessment.fit.has_failed
            if not (has_failed or isinstance(error, MissingInformationError)):
                raise
            warnings.append(left_out(f"The analysis '{analysis.name}'", error))
            continue
        chapters += [PlacedChapter(_place(c, analysis), analysis.name, c) for c in made]
        results[analysis.name] = result
        summary = _merged(summary, analysis.summary(result))
        warnings += result.warnings
    summary["warnings"] = list(merged(warnings, stock.units.warnings))
    return Findings(assessment, results, sorted(chapters, key=lambda c: c.order), summary)


def _place(chapter: Chapter, analysis: Analysis) -> int:
    return analysis.order if chapter.order is None else chapter.order


def _is_read_from(stock: Stock, saved_fit: Path) -> bool:
    """Tell if results are being reported again from their own fit, which then stays as it is."""
    path = stock.path and (stock.path.parent / stock.saved_fit if stock.saved_fit else stock.path)
    return path is not None and saved_fit.is_file() and is_same_file(path, saved_fit)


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
