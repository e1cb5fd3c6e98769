"""A survey's biomass, smoothed by a random walk."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class Smooth(Analysis):
    """Smooth a survey's biomass with a random walk."""

    name = "smooth"
    order = 24

    @property
    def settings(self) -> Any:
        """The class `SmoothSettings`."""
        from crabstock.analyses.smooth.settings import SmoothSettings

        return SmoothSettings

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `SmoothedIndex`."""
        from crabstock.analyses.smooth.smoothing import smooth_stock

        return smooth_stock(assessment, settings)

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Check that the survey can be smoothed, and name the one that is chosen."""
        from crabstock.analyses.smooth.smoothing import smooth_stock

        stock = assessment.stock
        result = smooth_stock(stock, self.settings_of(stock, {}))
        return [("survey", result.title), *super().check(assessment)]

    def command(self) -> Callable[..., None]:
        """Give `crabstock smooth`, which fits no model."""
        from crabstock.analyses.smooth.command import command

        return command

    def _table(self, stock: "Stock", options: Mapping[str, Any] = {}) -> Any:
        """Without a `[smooth]` table, smooth a stock that is a survey alone as its advice does."""
        if self.key in stock.tables or (survey := stock.tables.get("survey")) is None:
            return super()._table(stock, options)
        return self.settings(
            **{key: getattr(survey, key) for key in attrs.fields_dict(self.settings)}
        )
