"""Proxies for Fmsy and currencies of biomass, side by side."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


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

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `ReferencePointTable`."""
        from crabstock.analyses.reference_points.comparing import side_by_side

        return side_by_side(assessment, settings)

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Check each currency against the model's sizes and sexes."""
        from crabstock.analyses.reference_points.comparing import outlooks_by_currency

        if assessment.history:
            outlooks_by_currency(assessment, self.settings_of(assessment.stock, {}))
        return super().check(assessment)
