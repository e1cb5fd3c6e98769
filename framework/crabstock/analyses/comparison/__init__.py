"""Stocks, scenarios, saved fits, GMACS folders and tables, side by side."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class StockComparison(Analysis):
    """Set stocks side by side."""

    name = "compare"
    key = None
    order = 99

    def is_listed(self, stock: "Stock") -> bool:
        return False  # LEGACY

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        return None  # LEGACY

    def summary(self, result: Any) -> Mapping[str, Any]:
        return result.summary()  # LEGACY

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "", assessment, context)

    def command(self) -> Callable[..., None]:
        from crabstock.analyses.comparison.command import command

        return command
