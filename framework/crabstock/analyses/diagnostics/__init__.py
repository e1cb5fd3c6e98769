"""Checks of a fitted model, most of them by refitting it many times."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class Diagnostics(Analysis):
    """Check a model by refitting it."""

    name = "diagnose"
    key = "diagnostics"
    order = 80

    @property
    def settings(self) -> Any:
        from crabstock.analyses.diagnostics.settings import DiagnosticSettings

        return DiagnosticSettings

    def is_listed(self, stock: "Stock") -> bool:
        return True  # LEGACY

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        return None  # LEGACY

    def summary(self, result: Any) -> Mapping[str, Any]:
        return result.summary()  # LEGACY

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "chapter", assessment, context)

    def command(self) -> Callable[..., None]:
        from crabstock.analyses.diagnostics.command import command

        return command
