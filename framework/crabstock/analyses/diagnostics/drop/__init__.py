"""The sensitivity of the results to each source of data."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.diagnostics.flags import Flag
from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class DropDiagnostic(Diagnostic):
    """Refit without each source of data in turn.

    Only the observations go: a fleet whose catch is left out still fishes and kills.
    """

    name = "drop"
    order = 60
    flags = (
        Flag(
            "source",
            "NAME",
            list[str],
            "a series or a fleet; repeatable (all but the catches)",
            "sources",
        ),
    )

    @property
    def settings(self) -> Any:
        """The class `DropSettings`."""
        from crabstock.analyses.diagnostics.drop.settings import DropSettings

        return DropSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Refit without each source, and give a `LeaveOneOut`."""
        from crabstock.analyses.diagnostics.drop.dropping import drop

        return drop(assessment, settings, context.batch)
