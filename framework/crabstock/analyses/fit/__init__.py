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
        return True  # LEGACY

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        return None  # LEGACY

    def summary(self, result: Any) -> Mapping[str, Any]:
        return result.summary()  # LEGACY

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(
            __name__,
            "chapters.population chapters.fishing chapters.fits chapters.compositions chapters.ogives chapters.life_history chapters.parameters chapters.data_checks",  # noqa: E501
            assessment,
            context,
        )

    def command(self) -> Callable[..., None]:
        from crabstock.analyses.fit.command import command

        return command
