"""The diagnostic `drop`."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class DropDiagnostic(Diagnostic):
    """The diagnostic drop."""

    name = "drop"
    order = 60

    @property
    def settings(self) -> Any:
        from crabstock.analyses.diagnostics.settings import DropSettings

        return DropSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "", assessment, context)
