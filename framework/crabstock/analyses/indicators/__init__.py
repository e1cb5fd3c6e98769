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
        """The class of the `[indicators]` table."""
        from crabstock.analyses.indicators.settings import IndicatorSettings

        return IndicatorSettings

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Override the stock's table. An option for all indicators replaces that of any one."""
        from crabstock.analyses.indicators.options import overridden_settings

        return overridden_settings(stock, options) if options else stock.indicators

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Score every indicator, and rank the stock's metrics."""
        from crabstock.analyses.indicators.profile import profile_indicators

        if settings != assessment.stock.indicators:
            stock = assessment.stock.with_settings(indicators=settings)
            assessment = attrs.evolve(assessment, stock=stock)
        return profile_indicators(assessment)

    def data_findings(self, stock: "Stock") -> Iterator[Any]:
        """Look for slips and missing-value codes in the indicators' tables."""
        from crabstock.analyses.indicators.screening import indicator_findings

        return indicator_findings(stock)

    def command(self) -> Callable[..., None]:
        """Give `crabstock indicators`, which takes a bare table too."""
        from crabstock.analyses.indicators.command import command

        return command
