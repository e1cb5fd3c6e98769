"""The size of the residuals, and runs tests of their signs."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.diagnostics.flags import Flag
from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class ResidualDiagnostic(Diagnostic):
    """Test the size of the residuals, and their runs.

    An index's SDNR is held to the limit of Francis (2011). The runs test is the exact one of Wald
    and Wolfowitz (1940). Nothing is refitted.
    """

    name = "residuals"
    order = 40
    flags = (Flag("level", "P", float, "the runs tests' level (0.05)"),)

    @property
    def settings(self) -> Any:
        """The class `ResidualSettings`."""
        from crabstock.analyses.diagnostics.residuals.settings import ResidualSettings

        return ResidualSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Test the residuals of the fit, and give `ResidualChecks`."""
        from crabstock.analyses.diagnostics.residuals.runs_tests import residuals

        return residuals(assessment, settings, context.batch)
