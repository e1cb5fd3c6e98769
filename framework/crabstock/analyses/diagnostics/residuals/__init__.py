"""The diagnostic `residuals`."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class ResidualDiagnostic(Diagnostic):
    """The diagnostic residuals."""

    name = "residuals"
    order = 40

    @property
    def settings(self) -> Any:
        from crabstock.analyses.diagnostics.settings import ResidualSettings

        return ResidualSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "", assessment, context)
