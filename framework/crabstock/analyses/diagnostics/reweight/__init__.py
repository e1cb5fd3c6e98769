"""Iterative reweighting of the size compositions."""

from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.diagnostics.flags import Flag
from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class ReweightDiagnostic(Diagnostic):
    """Tune the sample sizes of the size compositions.

    For input sample sizes N, observed and predicted shares o and p, and a predicted variance of
    size v, the multipliers of N are:

        Francis        1 / var of  (observed mean size - predicted) / sqrt(v / N)
        harmonic mean  harmonic mean of n / mean of N,   n = sum p(1 - p) / sum (o - p)^2

    The first is method TA1.8 of Francis (2011), and n is the effective sample size of McAllister
    and Ianelli (1997).
    """

    name = "reweight"
    order = 50
    flags = (
        Flag("method", "NAME", list[str], "francis or harmonic (both)", "methods"),
        Flag("cap", "X", float, "the largest multiplier (1)"),
        Flag("iterations", "N", int, "the most refits (30)"),
    )

    @property
    def settings(self) -> Any:
        """The class `ReweightSettings`."""
        from crabstock.analyses.diagnostics.reweight.settings import ReweightSettings

        return ReweightSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Iterate each method, and give a `Reweighting`."""
        from crabstock.analyses.diagnostics.reweight.reweighting import reweight

        return reweight(assessment, settings, context.batch)
