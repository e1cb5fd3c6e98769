"""Draws from a fitted model's posterior, by the No-U-Turn Sampler."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class PosteriorSampling(Analysis):
    """Sample the posterior of a fitted model."""

    name = "posterior"
    order = 60
    has_command = False

    @property
    def settings(self) -> Any:
        from crabstock.analyses.posterior.settings import PosteriorSettings

        return PosteriorSettings

    def default_settings(self) -> Any:
        return self.settings()

    def is_listed(self, stock: "Stock") -> bool:
        return True  # LEGACY

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        return None  # LEGACY

    def summary(self, result: Any) -> Mapping[str, Any]:
        return result.summary()  # LEGACY

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "chapter", assessment, context)
