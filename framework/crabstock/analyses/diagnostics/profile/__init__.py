"""The likelihood profile of a parameter or a derived quantity."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.analyses.diagnostics.flags import Flag
from crabstock.api.analysis import Context, Diagnostic, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class ProfileDiagnostic(Diagnostic):
    """Profile the likelihood over a parameter, or a quantity such as the OFL.

    The 95% interval ends where the objective is 1.92 above its minimum.
    """

    name = "profile"
    order = 30
    repeats_by = "name"
    flags = (
        Flag("parameter", "NAME", str, "any parameter, fixed or estimated"),
        Flag("quantity", "NAME", str, "or ofl, status, mmb, recruitment, bmsy, f_msy, f_ofl or m"),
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
        """Start from the listed profile of that name. New values or a new range replace both."""
        if {"parameter", "quantity"} & set(options):
            options = {"parameter": "", "quantity": "", **options}
        if {"values", "range"} & set(options):
            options = {"values": (), "range": None, **options}
        settings = super().settings_of(stock, options)
        if settings.quantity and stock.model:  # a slip should not wait for the fit
            _require_known(settings.name, stock)
        return settings

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Refuse a name that the stock lacks, and show each profile's keys."""
        stock = assessment.stock
        # A scenario inherits the list, but may lack a parameter and never be profiled.
        for settings in self.listed(stock) if stock.model and not stock.scenario else ():
            _require_known(settings.name, stock)
        return super().check(assessment)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Refit at each value, and give a `Profile`."""
        from crabstock.analyses.diagnostics.profile.profiling import profile

        return profile(assessment, settings, context.batch)

    def _table(self, stock: "Stock", options: Mapping[str, Any] = {}) -> Any:
        name = options.get("parameter") or options.get("quantity")
        return super()._table(stock, {"name": name} if name else {})


def _require_known(name: str, stock: "Stock") -> None:
    from crabstock.analyses.diagnostics.profile.quantities import parsed
    from crabstock.model.objective import Objective

    if name not in (parameters := Objective(stock).table.names):
        parsed(name, stock, parameters)
