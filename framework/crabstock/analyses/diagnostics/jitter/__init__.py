"""The jitter: refits from random starting values."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.diagnostics.flags import Flag
from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class JitterDiagnostic(Diagnostic):
    """Refit from random starts, to look for a better optimum.

    Each start is normal around the fit, and truncated at the bounds.
    """

    name = "jitter"
    order = 20
    flags = (
        Flag("starts", "N", int, "random starts (50)"),
        Flag("sd", "X", float, "their SD, as a share of each range (0.1)"),
        Flag("seed", "N", int, "the seed (0)"),
    )

    @property
    def settings(self) -> Any:
        """The class `JitterSettings`."""
        from crabstock.analyses.diagnostics.jitter.settings import JitterSettings

        return JitterSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Refit from each start, and give a `Jitter`."""
        from crabstock.analyses.diagnostics.jitter.jittering import jitter

        return jitter(assessment, settings, context.batch)
