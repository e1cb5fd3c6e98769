"""The simulation self-test."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.diagnostics.flags import Flag
from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class SelftestDiagnostic(Diagnostic):
    """Refit to data simulated from the fit, for bias and coverage.

    Bias is (estimate - truth) / truth. Coverage is the share of 95% delta-method intervals that
    hold the truth.
    """

    name = "selftest"
    order = 70
    flags = (
        Flag("replicates", "N", int, "simulated data sets (100)"),
        Flag("seed", "N", int, "the seed (0)"),
    )

    @property
    def settings(self) -> Any:
        """The class `SelftestSettings`."""
        from crabstock.analyses.diagnostics.selftest.settings import SelftestSettings

        return SelftestSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Simulate and refit each replicate, and give a `SelfTest`."""
        from crabstock.analyses.diagnostics.selftest.self_testing import selftest

        return selftest(assessment, settings, context.batch)
