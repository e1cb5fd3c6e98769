"""Mean recruitment by period, and what the choice of period means for advice."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class MeanRecruitment(Analysis):
    """Average recruitment by period."""

    name = "recruitment"
    key = None
    order = 55

    def is_listed(self, stock: "Stock") -> bool:
        """Say whether `[regimes]` has periods, averagers or weights over breaks."""
        return bool(stock.regimes.periods or stock.regimes.averagers or stock.regimes.weights_from)

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Take `period`, `averager`, `start_years`, keys of `[regimes]` and averagers' options."""
        from crabstock.analyses.recruitment.settings import recruitment_settings

        return recruitment_settings(stock, options)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Average the recruits of each period, and find the Bmsy, status and OFL that follow."""
        from crabstock.analyses.recruitment.study import study_recruitment

        context.progress("Averaging recruitment")
        return study_recruitment(assessment, settings)

    def summary(self, result: Any) -> Mapping[str, Any]:
        """Leave out the averages by start year, which a report has as a table."""
        parts = result.summary()
        return {self.name: {key: parts[key] for key in ("averages", "advice") if parts.get(key)}}

    def command(self) -> Callable[..., None]:
        """Give `crabstock recruitment`, with its flags for periods and averagers."""
        from crabstock.analyses.recruitment.command import command

        return command
