"""LEGACY: the old chapters, as results. This file goes when no folder needs it."""

import importlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.errors import InputError
from crabstock.report.result import Result

if TYPE_CHECKING:
    from crabstock.analyses.advice.advising import Advice
    from crabstock.assessment.assessment import Assessment
    from crabstock.batch import Batch


@attrs.frozen(eq=False, kw_only=True)
class Run:
    """What a chapter is given. `others` holds the scenarios that the stock is compared with.

    `options` are those with which the run was asked for, such as `set` and `at`.
    """

    assessment: "Assessment"
    advice: "Advice | None" = None
    others: "tuple[Run, ...]" = ()
    folder: Path | None = None
    batch: "Batch | None" = None
    options: Mapping[str, Any] = attrs.Factory(dict)
    progress: Callable[[str], None] = lambda message: None

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the assessment and its advice, with which the report opens."""
        of_advice = self.advice.warnings if self.advice else ()
        return tuple(dict.fromkeys((*self.assessment.warnings, *of_advice)))


def scenario_name(run: Run) -> str:
    """With a word in front, so that a spreadsheet does not read 19.10 as a number."""
    scenario = run.assessment.stock.scenario
    return f"Scenario {scenario}" if scenario else "This assessment"


@attrs.frozen
class Legacy(Result):
    made: list[Any]
    advice: Any = None

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(warning for chapter in self.made for warning in chapter.warnings)

    def chapter(self) -> Any:
        return self.made[0]

    def chapters(self) -> Any:
        return self.made

    def summary(self) -> dict[str, Any]:
        merged = importlib.import_module("crabstock.workflow")._merged
        summary: dict[str, Any] = {}
        for chapter in self.made:
            summary = merged(summary, chapter.summary)
        return summary


def run_of(assessment: Any, context: Any) -> Run:
    if "legacy advice" not in assessment.memo:
        advise = importlib.import_module("crabstock.analyses.advice.advising").advise
        assessment.memo["legacy advice"] = None
        with suppress(InputError):
            assessment.memo["legacy advice"] = (
                advise(assessment) if assessment.stock.advice else None
            )
    return Run(
        assessment=assessment,
        advice=assessment.memo["legacy advice"],
        batch=context.batch,
        options=context.options,
        progress=context.progress,
    )


def legacy(package: str, modules: str, assessment: Any, context: Any) -> Legacy:
    run, made = run_of(assessment, context), []
    for name in modules.split():
        module = importlib.import_module(f"{package}.{name}")
        if chapter := module.chapter(run):
            made.append(attrs.evolve(chapter, order=module.ORDER))
    return Legacy(made, run.advice)
