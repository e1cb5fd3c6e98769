"""The state's harvest rule, applied to past years."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result
from crabstock.errors import MissingInformationError

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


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

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Lay `options` over the stock's table. One or the other must name a rule."""
        if not self.is_listed(stock) and "rule" not in options:
            remedy = "Add one, or name a rule, as in --set rule=alaska-tanner"
            raise MissingInformationError("this stock has no [state_rule] table", remedy)
        return super().settings_of(stock, options)

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Echo the table, with a count in place of the record's rows."""
        count = f"{len(assessment.stock.state_rule.record)} years"
        return [
            (key, count if key == "record" else text) for key, text in super().check(assessment)
        ]

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `PastYears` of the settings' rule, beside their record."""
        from crabstock.analyses.state_rule.past_years import apply_to_past

        return apply_to_past(assessment, settings, settings.rule, "state_rule.rule")

    def summary(self, result: Any) -> Mapping[str, Any]:
        """File the result under `past_years`, as `crabstock project` does."""
        return {"past_years": result.summary()}
