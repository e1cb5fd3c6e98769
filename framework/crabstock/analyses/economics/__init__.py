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
    """Yield and profit against effort.

    Its table is `[economics]`. It gives what `crabstock.economics` does, and adds the other
    stock-recruit forms and the yield under variable recruitment.
    """

    name = "economics"
    order = 70

    @property
    def settings(self) -> Any:
        """The class `EconomicsSettings`."""
        from crabstock.analyses.economics.settings import EconomicsSettings

        return EconomicsSettings

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Lay `options` over the stock's table, and read any files that they name."""
        from crabstock.analyses.economics.broods import economics_settings
        from crabstock.definition.loading import with_overrides

        changed = with_overrides(stock, {"economics": options}) if options else stock
        return economics_settings(changed)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Find the `Economics` that a report shows."""
        from crabstock.analyses.economics.study import economics_for_report

        context.progress("Finding yield and profit")
        if settings != assessment.stock.economics:
            stock = assessment.stock.with_settings(economics=settings)
            assessment = attrs.evolve(assessment, stock=stock)
        return economics_for_report(assessment, context.batch)

    def check(self, assessment: "Assessment") -> Iterator[tuple[str, str]]:
        """Work out a revenue, a cost and some survivals, so that a wrong unit shows."""
        from crabstock.analyses.economics.echo import echo_economics

        return echo_economics(assessment.stock)

    def command(self) -> Callable[..., None]:
        """Give `crabstock economics`, which leaves out what only a report adds."""
        from crabstock.analyses.economics.command import command

        return command
