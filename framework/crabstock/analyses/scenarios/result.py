"""A stock and its scenarios, side by side."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs

from crabstock.analyses.advice.headline import scenario_name
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.fit.statistics import incomparable_series
from crabstock.analyses.scenarios.chapter import chapter
from crabstock.assessment.assessment import Assessment
from crabstock.estimation.fit import ON_A_BOUND
from crabstock.report.content import Chapter
from crabstock.report.result import Result
from crabstock.report.warnings import merged, without


class Scenario(NamedTuple):
    """One column of the comparison: an assessment, and its advice if it can give any."""

    assessment: Assessment
    advice: Advice | None

    @property
    def name(self) -> str:
        """Such as "Scenario 19.1"."""
        return scenario_name(self.assessment.stock)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the assessment and its advice."""
        return merged(self.assessment.warnings, self.advice.warnings if self.advice else ())


@attrs.frozen(eq=False)
class ScenarioComparison(Result):
    """What the analysis `scenarios` gives.

    Attributes
    ----------
    scenarios : tuple of Scenario
        The `assessment` and `advice` of the stock itself, and then of each in its `compare_with`.
    left_out : tuple of str
        Why any scenario, or its advice, is missing.
    """

    scenarios: tuple[Scenario, ...]
    left_out: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is left out, the doubts that only other scenarios raise, and the stock's."""
        main, *others = self.scenarios
        names: dict[str, list[str]] = {}
        for other in others:
            for doubt in without(other.warnings, main.warnings):
                if news := _without_shared_bounds(doubt, main.warnings):
                    names.setdefault(news, []).append(other.name)
        failed = [
            f"{other.name} did not converge; do not use its numbers."
            for other in others
            if other.assessment.fit and other.assessment.fit.has_failed
        ]
        doubts = [f"{', '.join(whose)}: {doubt}" for doubt, whose in names.items()]
        return merged(self.left_out, doubts, failed, main.warnings)

    def summary(self) -> dict[str, Any]:
        """Give each other scenario's warnings, objective and advice, by its name."""
        return {str(s.assessment.stock.scenario): self._summary(s) for s in self.scenarios[1:]}

    def headline(self) -> str:
        """Name the scenarios."""
        return ", ".join(scenario.name for scenario in self.scenarios)

    def chapter(self) -> Chapter:
        """Lay out the management measures, series and likelihoods, with a column for each."""
        return chapter(self.scenarios)

    def _summary(self, scenario: Scenario) -> dict[str, Any]:
        (assessment, advice), first = scenario, self.scenarios[0].assessment.stock.model
        summary: dict[str, Any] = {"warnings": list(scenario.warnings)}
        if assessment.fit and first:
            keys = ("objective", "likelihood", "converged", "max_gradient")
            summary |= {key: getattr(assessment.fit, key) for key in keys}
            model = assessment.stock.require_model()
            summary["incomparable_series"] = incomparable_series(first, model)
        return {**summary, "advice": advice.summary() if advice else None}


def _without_shared_bounds(doubt: str, of_stock: Sequence[str]) -> str:
    """Leave out the bounds that the stock's own warning names. The table of warnings has all."""
    shared = next((text for text in of_stock if text.endswith(ON_A_BOUND)), "")
    if not doubt.endswith(ON_A_BOUND):
        return doubt
    return " ".join(part for part in re.split(r"(?<=\)\.) ", doubt) if part not in shared)
