"""Stocks, scenarios, saved fits, GMACS folders and tables, side by side."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment


@attrs.frozen
class StockComparison(Analysis):
    """Set stocks side by side.

    Its settings are the choices of `crabstock.compare`. Through `analyse` it gives the column of
    one stock. It has no table in a definition, so `crabstock run` never lists it.
    """

    name = "compare"
    key = None
    order = 99

    @property
    def settings(self) -> Any:
        """The class `Choices`."""
        from crabstock.analyses.comparison.choices import Choices

        return Choices

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Make a `Comparison` that has only this stock."""
        from crabstock.analyses.comparison.comparing import compare

        choices = attrs.asdict(settings, recurse=False)
        return compare([assessment], batch=context.batch, progress=context.progress, **choices)

    def command(self) -> Callable[..., None]:
        """Give `crabstock compare`, which takes several stocks."""
        from crabstock.analyses.comparison.command import command

        return command
