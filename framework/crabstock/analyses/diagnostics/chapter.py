"""Each diagnostic that the definition lists."""

from typing import Any

from crabstock.analyses.advice.inherited import fit_and_advice_warnings
from crabstock.analyses.run import Run
from crabstock.errors import InputError, MissingInformationError
from crabstock.report.content import Block, Chapter, Heading
from crabstock.report.warnings import without

ORDER = 80


def chapter(run: Run) -> Chapter | None:
    stock = run.assessment.stock
    if not (stock.diagnostics and stock.diagnostics.listed()):
        return None
    from crabstock.analyses.diagnostics.chapters import chapter_of
    from crabstock.analyses.diagnostics.diagnosing import run_diagnostic

    blocks: list[Block] = []
    summary: dict[str, Any] = {}
    warnings: list[str] = []
    inherited = fit_and_advice_warnings(run.assessment)
    for name, settings in stock.diagnostics.listed():
        run.progress(f"Diagnosing: {name}")
        try:
            own = chapter_of(name, run_diagnostic(run.assessment, name, settings, run.batch), stock)
        except MissingInformationError as error:
            reason = InputError(error.problem, error.remedy)
            warnings.append(f"The diagnostic {name} is left out: {reason}")
            continue
        blocks += [Heading(own.title), *own.blocks]
        warnings += [f"{own.title}: {warning}" for warning in without(own.warnings, inherited)]
        if name == "profile":
            summary.setdefault(name, {})[own.summary["parameter"]] = own.summary
        else:
            summary[name] = own.summary
    return Chapter("Diagnostics", tuple(blocks), {"diagnostics": summary}, tuple(warnings))
