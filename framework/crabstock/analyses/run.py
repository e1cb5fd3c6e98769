"""What a chapter is given."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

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
