"""The state's harvest rule, in past years and in projections."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class StateRule(Analysis):
    """Show what the state's harvest rule would have done in past years."""

    name = "state-rule"
    key = "state_rule"
    order = 61
    has_command = False

    @property
    def settings(self) -> Any:
        from crabstock.analyses.state_rule.settings import StateRuleSettings

        return StateRuleSettings

    def is_listed(self, stock: "Stock") -> bool:
        return True  # LEGACY

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        return None  # LEGACY

    def summary(self, result: Any) -> Mapping[str, Any]:
        return result.summary()  # LEGACY

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "chapter", assessment, context)
