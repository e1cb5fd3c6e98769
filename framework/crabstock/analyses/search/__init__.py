"""The search for the best optimum, and what separates it from the others."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class OptimumSearch(Analysis):
    """Search for the best optimum, and show what separates it from the others."""

    name = "search"
    order = 82
    has_command = False  # it is `crabstock fit --search`

    @property
    def settings(self) -> Any:
        """The class `SearchSettings`."""
        from crabstock.analyses.search.settings import SearchSettings

        return SearchSettings

    def best_fit(self, assessment: "Assessment", settings: Any, context: Context) -> "Assessment":
        """Give the best point as a fit, which `assess` does for a definition that has the table."""
        from crabstock.analyses.search.best_fit import best_fit

        return best_fit(assessment, settings, context)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give a `Search`. A fit that is already that search's best point is only explained."""
        from crabstock.analyses.search.searching import in_report

        return in_report(assessment, settings, context)
