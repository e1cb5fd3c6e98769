"""The historical retrospective: this assessment's estimates beside those of earlier ones."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result
from crabstock.errors import MissingInformationError

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class Historical(Analysis):
    """Set MMB and recruits beside those of earlier assessments."""

    name = "historical"
    order = 22

    @property
    def settings(self) -> Any:
        """The class `HistoricalSettings`."""
        from crabstock.analyses.historical.settings import HistoricalSettings

        return HistoricalSettings

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Lay `options` over the stock's table. One or the other must list an assessment."""
        if not (self.is_listed(stock) or options):
            remedy = "List them under [historical.assessments], or give --earlier LABEL=PATH"
            problem = "this stock names no earlier assessments"
            raise MissingInformationError(problem, remedy, stock.where)
        return super().settings_of(stock, options)

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Echo each earlier assessment's file, years and units."""
        listed = assessment.stock.historical.assessments
        return [(label, earlier.described()) for label, earlier in listed.items()]

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `HistoricalRetrospective`."""
        from crabstock.analyses.historical.retrospective import set_beside

        return set_beside(assessment, settings)

    def command(self) -> Callable[..., None]:
        """Give `crabstock historical`, which can also name earlier assessments."""
        from crabstock.analyses.historical.command import command

        return command
