"""The strongest correlations, and the directions that the data hardly determine."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class CorrelationDiagnostic(Diagnostic):
    """Find the parameters that the data can hardly tell apart.

    They are read from the fit's Hessian. Nothing is refitted.
    """

    name = "correlations"
    order = 22

    @property
    def settings(self) -> Any:
        """The class `CorrelationSettings`."""
        from crabstock.analyses.diagnostics.correlations.settings import CorrelationSettings

        return CorrelationSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Examine the Hessian, and give `Correlations`."""
        from crabstock.analyses.diagnostics.correlations.confounding import correlations

        return correlations(assessment, settings)
