"""The diagnostic `profile`."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class ProfileDiagnostic(Diagnostic):
    """The diagnostic profile."""

    name = "profile"
    order = 30

    @property
    def settings(self) -> Any:
        from crabstock.analyses.diagnostics.settings import ProfileSettings

        return tuple[ProfileSettings, ...]

    def default_settings(self) -> Any:
        return ()

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "", assessment, context)
