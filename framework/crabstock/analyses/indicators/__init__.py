"""Ecosystem and socioeconomic indicators, and the metric panel (Fedewa et al. 2019)."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class Indicators(Analysis):
    """Score ecosystem and socioeconomic indicators."""

    name = "indicators"
    order = 85

    @property
    def settings(self) -> Any:
        from crabstock.analyses.indicators.settings import IndicatorSettings

        return IndicatorSettings

    def is_listed(self, stock: "Stock") -> bool:
        return True  # LEGACY

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        return None  # LEGACY

    def summary(self, result: Any) -> Mapping[str, Any]:
        return result.summary()  # LEGACY

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "chapter", assessment, context)

    def data_findings(self, stock: "Stock") -> Iterator[Any]:
        from crabstock.analyses.indicators.screening import indicator_findings

        return indicator_findings(stock)

    def command(self) -> Callable[..., None]:
        from crabstock.analyses.indicators.command import command

        return command
