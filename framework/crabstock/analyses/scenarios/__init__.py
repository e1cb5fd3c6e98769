"""The stock beside its other scenarios."""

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
        """Say whether `compare_with` names another scenario."""
        return any(name != stock.scenario for name in stock.compare_with)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Assess each scenario, and give the `ScenarioComparison`."""
        from crabstock.analyses.scenarios.assessing import compare_scenarios

        return compare_scenarios(assessment, context)
