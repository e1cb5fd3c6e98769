"""A stock that is a survey and M, with no size-structured model."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class SurveyStock(Analysis):
    """Show the smoothed survey of a stock that has no model."""

    name = "survey"
    order = 23
    has_command = False  # `crabstock smooth` prints the same

    @property
    def settings(self) -> Any:
        """The class `SurveySettings`."""
        from crabstock.analyses.survey.settings import SurveySettings

        return SurveySettings

    def assess(self, stock: "Stock") -> "Assessment":
        """Give the assessment of a stock that has the table: its smoothed survey."""
        from crabstock.analyses.survey.assessing import assess_survey

        return assess_survey(stock)

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Echo the table, once the stock's rule is known to give advice from it."""
        from crabstock.analyses.advice.advising import advise

        year = advise(assessment, standard_errors=False).year
        return [*super().check(assessment), ("advice for", assessment.stock.units.year_label(year))]

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `SmoothedIndex`."""
        from crabstock.analyses.smooth.smoothing import smooth_stock

        return smooth_stock(assessment, settings)
