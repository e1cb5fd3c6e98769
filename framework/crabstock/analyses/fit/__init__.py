"""The description of an assessment: its population, its fits to the data and its parameters."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class ModelFit(Analysis):
    """Fit a stock, with standard errors and catch advice."""

    name = "fit"
    key = None
    order = 5

    def is_listed(self, stock: "Stock") -> bool:
        """Say yes: every report describes its assessment."""
        return True

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give what `describe` does. The assessment has been fitted already."""
        return self.describe(assessment)

    def describe(self, assessment: "Assessment") -> Result:
        """Give the `FitReport`, from which an Assessment also shows itself."""
        from crabstock.analyses.fit.result import describe

        return describe(assessment)

    def summary(self, result: Any) -> Mapping[str, Any]:
        """Give the result's keys, which stand at the top of summary.json."""
        return dict(result.summary())

    def command(self) -> Callable[..., None]:
        """Give `crabstock fit`, which can also save the fit."""
        from crabstock.analyses.fit.command import command

        return command
