"""The author's risk table, and the history of ABC buffers."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class Risk(Analysis):
    """Show the author's risk table, and the ABC buffers of the last five years."""

    name = "risk"
    order = 12

    @property
    def settings(self) -> Any:
        """The class `RiskSettings`."""
        from crabstock.analyses.risk.settings import RiskSettings

        return RiskSettings

    def is_listed(self, stock: "Stock") -> bool:
        """Say whether the stock has a harvest rule, or a `[risk]` table."""
        return stock.advice is not None or super().is_listed(stock)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `RiskTable`."""
        from crabstock.analyses.risk.result import risk_table

        return risk_table(assessment, settings)
