"""From a stock to the folder of its SAFE chapter."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs

from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.definition.overwriting import protect_inputs
from crabstock.report.page import safe_name
from crabstock.report.quarto.document import GENERATED
from crabstock.report.quarto.project import INDEX, check_destination, generated_paths, write_project
from crabstock.report.result import Result
from crabstock.report.style import checked_formats
from crabstock.safe.gaps import gaps
from crabstock.safe.outline import outline
from crabstock.safe.variables import variables
from crabstock.sources import Source
from crabstock.storage.folders import staged_folder
from crabstock.storage.reuse import record_reuse, reuse_summary
from crabstock.tables.formatting import to_json
from crabstock.workflow import Run


@attrs.frozen(eq=False, kw_only=True, repr=False)
class SafeChapter:
    """What `write_safe` wrote, and what is left for the author.

    Attributes
    ----------
    folder : Path
        The Quarto project.
    unwritten : tuple of Path
        The files of prose that still hold their prompts, in the chapter's order.
    missing : tuple of str
        What reviewers expect and the stock does not list, each with the way to add it.
    warnings : tuple of str
        Those that open the chapter, and then any table, figure or variable that the prose cites
        and this run does not have.
    assessment : Assessment
        The fit, or the estimates that were read.
    analyses : Mapping[str, Result]
        The result of each analysis that the stock lists, by the analysis's name.
    summary : Mapping
        What `crabstock safe --json` prints: the keys of `run`, and `index`, `unwritten` and
        `missing`.
    """

    folder: Path
    unwritten: tuple[Path, ...]
    missing: tuple[str, ...]
    warnings: tuple[str, ...]
    assessment: Assessment
    analyses: Mapping[str, Result]
    summary: Mapping[str, Any]

    @property
    def index(self) -> Path:
        """The file index.qmd."""
        return self.folder / INDEX

    def __repr__(self) -> str:
        label, count = self.assessment.stock.label, len(self.unwritten)
        return f"<SafeChapter of {label} in {self.folder}: prompts still to write, {count}>"


@record_reuse()
def write_safe(
    source: Source | Assessment,
    overrides: Mapping[str, Any] | None = None,
    *,
    out: Path | str | None = None,
    figure_formats: Sequence[str] = (),
    at: Path | str | None = None,
    gmacs_version: str | None = None,
    batch: Batch | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> SafeChapter:
    """Run every analysis that a stock lists and write its SAFE chapter, as `crabstock safe` does.

    The chapter is a Quarto project. Its numbers, tables and figures are replaced at every call.
    The author's files, `_quarto.yml` and those in `prose/`, are written only if they are absent.

    Parameters
    ----------
    source : str, Path, Stock or Assessment
        Any STOCK. An Assessment is reported as it is, without another fit.
    overrides : Mapping, optional
        Keys of the definition to change, as in `{"mortality.rate": 0.23}`.
    out : Path or str, optional
        The project's folder. By default, NAME-safe.
    figure_formats : sequence of str, optional
        "svg", "pdf" or both, in which to write every figure too.
    at : Path or str, optional
        Parameters at which to evaluate the model, in place of a fit, as for `run_stock`.
    gmacs_version : str, optional
        For a GMACS folder, the version to follow.
    batch : Batch, optional
        Where any jobs run.
    progress : callable, optional
        Is given a line of text at each step.

    Returns
    -------
    SafeChapter
        Its folder, the prompts still to write, and the results that it shows.

    Raises
    ------
    InputError
        If the stock has a fault, or the project would replace an input or the results of another
        command. The folder then stays as it was.
    """
    figure_formats = checked_formats(figure_formats)
    run = Run.of(source, overrides, at, gmacs_version)
    folder = Path(out or f"{safe_name(run.stock.label)}-safe")
    protect_inputs(generated_paths(folder), run.inputs)
    check_destination(folder)
    with staged_folder(folder) as draft:
        findings = run.carry_out(batch, progress)
        sections, cited = outline(findings), variables(findings)
        review = write_project(draft, folder, sections, cited, figure_formats, progress)
        (draft / GENERATED / "summary.json").write_text(to_json(findings.summary) + "\n", "utf-8")
    unwritten = tuple(folder / path for path in review.unwritten)
    missing = tuple(filter(None, gaps(findings).values()))
    warnings = (*findings.summary["warnings"], *review.warnings)
    about = {"index": str(folder / INDEX), "unwritten": [*map(str, unwritten)], "missing": missing}
    return SafeChapter(
        folder=folder,
        unwritten=unwritten,
        missing=missing,
        warnings=warnings,
        assessment=findings.assessment,
        analyses=findings.analyses,
        summary={**findings.summary, **about, "warnings": list(warnings), **reuse_summary()},
    )
