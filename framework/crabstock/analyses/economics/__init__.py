"""Yield and profit, and what a survival effect does to them (Punt et al. 2014)."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class YieldAndProfit(Analysis):
    """Yield and profit against effort."""

    name = "economics"
    order = 70

    @property
    def settings(self) -> Any:
        from crabstock.analyses.economics.settings import EconomicsSettings

        return EconomicsSettings

    def is_listed(self, stock: "Stock") -> bool:
        return True  # LEGACY

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        return None  # LEGACY

    def summary(self, result: Any) -> Mapping[str, Any]:
        return result.summary()  # LEGACY

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        from crabstock.analyses.run import legacy  # LEGACY

        return legacy(__name__, "pre_recruits_chapter chapter", assessment, context)

    def check(self, assessment: "Assessment") -> Iterator[tuple[str, str]]:
        from crabstock.analyses.economics.echo import echo_economics

        return echo_economics(assessment.stock)

    def command(self) -> Callable[..., None]:
        from crabstock.analyses.economics.command import command

        return command
