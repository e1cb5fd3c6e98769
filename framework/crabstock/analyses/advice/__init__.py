"""Catch advice for the year after the model's last."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class CatchAdvice(Analysis):
    """Give the OFL and ABC under the stock's harvest rule.

    Its settings are the definition's `[advice]` table, which other analyses read too.
    """

    name = "advice"
    key = None
    order = 10

    def is_listed(self, stock: "Stock") -> bool:
        """Say whether the stock has a harvest rule."""
        return stock.advice is not None

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Take the options of the harvest rule, which `advise` checks."""
        return options

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `Advice`, beside that of any scenario that shares the fit."""
        from crabstock.analyses.advice.advising import advise
        from crabstock.analyses.advice.of_stock import advice_with_alternatives

        return advise(assessment, **settings) if settings else advice_with_alternatives(assessment)
