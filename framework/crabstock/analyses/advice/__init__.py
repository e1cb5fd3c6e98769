"""Catch advice for the year after the model's last."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class CatchAdvice(Analysis):
    """Give the OFL and ABC under the stock's harvest rule."""

    name = "advice"
    key = None
    order = 10
    has_command = False

    def is_listed(self, stock: "Stock") -> bool:
        return True  # LEGACY

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        return None  # LEGACY

    def summary(self, result: Any) -> Mapping[str, Any]:
        return result.summary()  # LEGACY

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "chapter reported", assessment, context)
