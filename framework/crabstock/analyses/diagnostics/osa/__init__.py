"""One-step-ahead (OSA) residuals of the size compositions."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.diagnostics.flags import Flag
from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class OsaDiagnostic(Diagnostic):
    """Give one-step-ahead residuals of the size compositions.

    They are randomised quantile residuals of each size bin given the bins before it, under the
    multinomial or the Dirichlet-multinomial (Trijoulet et al. 2023). Nothing is refitted.
    """

    name = "osa"
    order = 45
    flags = (Flag("seed", "N", int, "the seed (0)"),)

    @property
    def settings(self) -> Any:
        """The class `OsaSettings`."""
        from crabstock.analyses.diagnostics.osa.settings import OsaSettings

        return OsaSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Find the residuals at the fit's estimates, and give `OsaResiduals`."""
        from crabstock.analyses.diagnostics.osa.compositions import osa_residuals

        return osa_residuals(assessment, settings)
