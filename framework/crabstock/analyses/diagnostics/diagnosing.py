"""Running one diagnostic by its name, or all that a definition lists."""

from typing import Any, NamedTuple

import attrs

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.api.analysis import Block, Chapter, Context, Diagnostic, Heading, Result
from crabstock.assessment.assessment import Assessment
from crabstock.batch import Batch
from crabstock.errors import InputError, MissingInformationError, located
from crabstock.plugins.analyses import listed_diagnostics, named
from crabstock.plugins.kinds import DIAGNOSTIC
from crabstock.report.warnings import merged, without


def diagnose(assessment: Assessment, name: str, batch: Batch | None = None, **options: Any) -> Any:
    """Run one diagnostic, a plugin's included.

    Parameters
    ----------
    assessment : Assessment
        A fit that has its observations.
    name : str
        One that `crabstock plugins diagnostic` lists, such as "retro".
    batch : Batch, optional
        Where the refits run. By default, on every core.
    **options
        Settings that override those under `[diagnostics]` in the stock's definition.

    Returns
    -------
    Result
        With `summary()`, `table()`, `plot()` and `warnings`: the diagnostic's, and then the fit's.
        A built-in one also has `failures`, the refits that failed and are left out.

    Raises
    ------
    InputError
        If there is no such diagnostic, or a setting is wrong.
    MissingInformationError
        If the assessment is not a fit with its observations, or if every refit failed.
    """
    diagnostic = named(name, DIAGNOSTIC)
    settings = diagnostic.settings_of(assessment.stock, options)
    with located(assessment.stock.where):
        return diagnostic.run(assessment, assessment.dated(settings), Context(batch=batch))


class DiagnosticRun(NamedTuple):
    """A diagnostic, the settings that it was given, and its result."""

    diagnostic: Diagnostic
    settings: Any
    result: Result


@attrs.frozen(eq=False)
class DiagnosticResults(Result):
    """The results of all the diagnostics that a definition lists.

    Attributes
    ----------
    runs : tuple of DiagnosticRun
        In the order of the report.
    warnings : tuple of str
        Each diagnostic's, after its title, and then those of the fit and its advice.
    """

    runs: tuple[DiagnosticRun, ...]
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Give each one's summary by its name, and that of a repeated one by its setting too."""
        summary: dict[str, Any] = {}
        for diagnostic, settings, result in self.runs:
            for key, findings in diagnostic.summary(result).items():
                if setting := diagnostic.repeats_by:
                    summary.setdefault(key, {})[str(getattr(settings, setting))] = findings
                else:
                    summary[key] = findings
        return summary

    def chapter(self) -> Chapter:
        """Give each diagnostic a section."""
        blocks: list[Block] = []
        for section in (chapter for run in self.runs for chapter in run.result.chapters()):
            blocks += [Heading(section.title), *section.blocks]
        return Chapter("Diagnostics", blocks)

    def headline(self) -> str:
        """Name the diagnostics that were run."""
        return ", ".join(run.diagnostic.name for run in self.runs) or "none could be run"


def run_listed(assessment: Assessment, tables: Any, context: Context) -> DiagnosticResults:
    """Run the diagnostics that `tables`, a DiagnosticSettings, lists."""
    stock = assessment.stock.with_settings(diagnostics=tables)
    if not (diagnostics := listed_diagnostics(stock)):
        remedy = "List one under [diagnostics], as in residuals = {}"
        raise MissingInformationError("no diagnostic is listed", remedy)
    runs, warnings, inherited = [], [], fit_and_advice_warnings(assessment)
    for diagnostic in diagnostics:
        repeats = diagnostic.listed(stock) if diagnostic.repeats_by else ()
        for settings in repeats or [diagnostic.settings_of(stock, {})]:
            context.progress(f"Diagnosing: {diagnostic.name}")
            try:
                with located(stock.where):
                    result = diagnostic.run(assessment, assessment.dated(settings), context)
            except MissingInformationError as error:
                reason = InputError(error.problem, error.remedy)
                warnings.append(f"The diagnostic {diagnostic.name} is left out: {reason}")
                continue
            runs.append(DiagnosticRun(diagnostic, settings, result))
            title = result.chapter().title
            warnings += [f"{title}: {warning}" for warning in without(result.warnings, inherited)]
    return DiagnosticResults(tuple(runs), merged(warnings, inherited))
