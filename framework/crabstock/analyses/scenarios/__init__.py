"""The stock beside its other scenarios."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class Scenarios(Analysis):
    """Set the stock beside the scenarios in its compare_with."""

    name = "scenarios"
    key = None
    order = 15
    has_command = False

    def is_listed(self, stock: "Stock") -> bool:
        return True  # LEGACY

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        return None  # LEGACY

    def summary(self, result: Any) -> Mapping[str, Any]:
        return result.summary()  # LEGACY

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "chapter", assessment, context)
