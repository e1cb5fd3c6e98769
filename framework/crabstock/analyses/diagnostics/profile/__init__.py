"""The likelihood profile of a parameter."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.diagnostics.flags import Flag
from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class ProfileDiagnostic(Diagnostic):
    """Profile the likelihood over one parameter.

    The 95% interval ends where the objective is 1.92 above its minimum.
    """

    name = "profile"
    order = 30
    repeats_by = "parameter"
    flags = (
        Flag("parameter", "NAME", str, "any parameter, fixed or estimated"),
        Flag("values", "A,B,...", list[float], "the values at which to hold it"),
        Flag("range", "LOW,HIGH", list[float], "or else their range (3 SE each way)"),
        Flag("points", "N", int, "values in the range (11)"),
    )

    @property
    def settings(self) -> Any:
        """The class `ProfileSettings`."""
        from crabstock.analyses.diagnostics.profile.settings import ProfileSettings

        return ProfileSettings

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Start from the parameter's listed profile. New values or a new range replace both."""
        from crabstock.errors import InputError

        if "parameter" not in options and not self.is_listed(stock):
            remedy = "Add one, as in --parameter mortality.rate"
            raise InputError("a profile needs a parameter", remedy)
        if {"values", "range"} & set(options):
            options = {"values": (), "range": None, **options}
        return super().settings_of(stock, options)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Refit at each value, and give a `Profile`."""
        from crabstock.analyses.diagnostics.profile.profiling import profile

        return profile(assessment, settings, context.batch)
