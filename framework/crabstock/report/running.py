"""Everything that a stock's definition lists, from the fit to the folder of results."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import attrs

from crabstock.analyses.advice import Advice, advise
from crabstock.analyses.summary import summarise
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.saved import FILE_NAME, save_fit
from crabstock.files import staged_folder
from crabstock.formatting import to_json
from crabstock.report import chapters
from crabstock.report.content import Chapter, Run
from crabstock.report.page import PAGE, all_warnings, safe_name, write_page
from crabstock.sources import Source, assess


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


def run_stock(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    *,
    out: Path | str | None = None,
    at: Path | str | None = None,
    gmacs_version: str | None = None,
    progress: Callable[[str], None] = lambda message: None,
) -> Results:
    assessment = assess(
        source, overrides, at=at, uncertainty=True, gmacs_version=gmacs_version, progress=progress
    )
    stock = assessment.stock
    folder = Path(out or f"{safe_name(stock.label)}-results")
    advice = advise(assessment) if stock.advice else None
    with staged_folder(folder) as draft:
        run = Run(assessment=assessment, advice=advice, folder=draft, progress=progress)
        written = chapters_of(run)
        summary = summarise(assessment, advice)
        for chapter in written:
            summary.update(chapter.summary)
        summary["warnings"] = all_warnings(assessment.warnings, written)
        title = stock.title or stock.label
        write_page(draft, title, written, warnings=assessment.warnings, progress=progress)
        (draft / "summary.json").write_text(to_json(summary), encoding="utf-8")
        if assessment.fit:
            save_fit(assessment, draft / FILE_NAME)
    return Results(assessment=assessment, advice=advice, summary=summary, folder=folder)


def chapters_of(run: Run) -> list[Chapter]:
    names = [module.name for module in pkgutil.iter_modules(chapters.__path__)]
    modules = [importlib.import_module(f"{chapters.__name__}.{name}") for name in names]
    found = (module.chapter(run) for module in sorted(modules, key=lambda module: module.ORDER))
    return [chapter for chapter in found if chapter]
