"""The state's harvest rule, applied to past years."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class StateRule(Analysis):
    """Show what the state's harvest rule would have done in past years."""

    name = "state-rule"
    key = "state_rule"
    order = 61

    @property
    def settings(self) -> Any:
        """The class `StateRuleSettings`."""
        from crabstock.analyses.state_rule.settings import StateRuleSettings

        return StateRuleSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `PastYears` of the settings' rule, beside their record."""
        from crabstock.analyses.state_rule.past_years import apply_to_past

        return apply_to_past(assessment, settings, settings.rule, "state_rule.rule")

    def summary(self, result: Any) -> Mapping[str, Any]:
        """File the result under `past_years`, as `crabstock project` does."""
        return {"past_years": result.summary()}
