"""The status determinations, the distribution of the OFL, and the maximum permissible ABC."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class Status(Analysis):
    """Determine the stock's status, the OFL's distribution and the maximum permissible ABC."""

    name = "status"
    order = 11

    @property
    def settings(self) -> Any:
        """The class `StatusSettings`."""
        from crabstock.analyses.status.settings import StatusSettings

        return StatusSettings

    def is_listed(self, stock: "Stock") -> bool:
        """Say whether the stock has a harvest rule, or a `[status]` table."""
        return stock.advice is not None or super().is_listed(stock)

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Echo the table, once its plugins and its count of draws are known to be valid."""
        from crabstock.analyses.status.two_years import projection_for

        projection_for(assessment.stock, assessment.stock.status)
        return super().check(assessment)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `StockStatus`."""
        from crabstock.analyses.status.determining import determine_status
        from crabstock.batch.progress import reporting_batch

        batch = context.batch or reporting_batch(context.progress)
        return determine_status(assessment, settings, batch)
