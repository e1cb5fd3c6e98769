"""The retrospective analysis."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.diagnostics.flags import Flag
from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class RetroDiagnostic(Diagnostic):
    """Refit without the last years, and give Mohn's rho.

    Peel k ends the model in year T - k. For X, which is MMB or recruits (Mohn 1999):

        Mohn's rho   = mean over k of  X[k, T - k]     / X[fit, T - k]     - 1
        forecast rho = mean over k of  X[k, T - k + 1] / X[fit, T - k + 1] - 1
    """

    name = "retro"
    order = 10
    flags = (Flag("peels", "N", int, "years to remove (5)"),)

    @property
    def settings(self) -> Any:
        """The class `RetroSettings`."""
        from crabstock.analyses.diagnostics.retro.settings import RetroSettings

        return RetroSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Refit each peel, and give a `Retrospective`."""
        from crabstock.analyses.diagnostics.retro.retrospective import retro

        return retro(assessment, settings, context.batch)
