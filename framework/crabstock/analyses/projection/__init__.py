"""Projections under uncertainty, and the times to rebuild that they give."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class Projections(Analysis):
    """Project a stock under uncertainty, and find its time to rebuild."""

    name = "project"
    key = "projections"
    order = 62

    @property
    def settings(self) -> Any:
        from crabstock.analyses.projection.settings import ProjectionSettings

        return Mapping[str, ProjectionSettings]

    def default_settings(self) -> Any:
        return {}

    def is_listed(self, stock: "Stock") -> bool:
        return True  # LEGACY

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        return None  # LEGACY

    def summary(self, result: Any) -> Mapping[str, Any]:
        return result.summary()  # LEGACY

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "chapter valuation_chapter", assessment, context)

    def command(self) -> Callable[..., None]:
        from crabstock.analyses.projection.command import command

        return command
