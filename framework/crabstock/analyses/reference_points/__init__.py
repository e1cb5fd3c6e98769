"""Proxies for Fmsy and currencies of biomass, side by side."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class ReferencePointsCompared(Analysis):
    """Set F35%, F65%, F0.1 and other currencies than MMB side by side, with the OFL of each."""

    name = "reference-points"
    key = "reference_points"
    order = 14

    @property
    def settings(self) -> Any:
        """The class `ReferencePointSettings`."""
        from crabstock.analyses.reference_points.settings import ReferencePointSettings

        return ReferencePointSettings

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Make the settings, and check each currency against the model before it is fitted."""
        from crabstock.assessment.currency import check_currency
        from crabstock.errors import located
        from crabstock.model.axes import Axes

        settings = super().settings_of(stock, options)
        if stock.model:
            with located(f"{stock.where}, key reference_points"):
                for currency in settings.listed_currencies():
                    check_currency(currency, Axes.of(stock.model))
        return settings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `ReferencePointTable`."""
        from crabstock.analyses.reference_points.comparing import side_by_side

        return side_by_side(assessment, settings)

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Echo the table, once its currencies are known to suit the model."""
        self.settings_of(assessment.stock, {})
        return super().check(assessment)
