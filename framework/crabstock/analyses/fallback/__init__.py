"""The Tier 4 fallback: advice from a smoothed survey, beside that of the stock's own rule."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import attrs

from crabstock.api.analysis import Analysis, Context, Result

if TYPE_CHECKING:
    from crabstock.assessment.assessment import Assessment
    from crabstock.definition.stock import Stock


@attrs.frozen
class SurveyFallback(Analysis):
    """Set Tier 4 advice from a smoothed survey beside the stock's own."""

    name = "fallback"
    order = 13

    @property
    def settings(self) -> Any:
        """The class `FallbackSettings`."""
        from crabstock.analyses.fallback.settings import FallbackSettings

        return FallbackSettings

    def settings_of(self, stock: "Stock", options: Mapping[str, Any]) -> Any:
        """Make the settings, and find any fault in them that does not need the fit."""
        from crabstock.analyses.fallback.advising import check_before_fit

        is_nameless = isinstance(options.get("rule"), Mapping) and "name" not in options["rule"]
        if is_nameless and not (stock.fallback and stock.fallback.rule):
            options = {**options, "rule": {"name": "tier4", **options["rule"]}}
        settings = super().settings_of(stock, options)
        check_before_fit(stock, settings)
        return settings

    def check(self, assessment: "Assessment") -> Iterable[tuple[str, str]]:
        """Echo the table, once its survey and its rule are known to give advice."""
        from crabstock.analyses.fallback.advising import check_before_fit, fallback_of

        if assessment.stock.model:  # it is at its starting values, where its own rule may fail
            check_before_fit(assessment.stock, assessment.stock.fallback)
        else:
            fallback_of(assessment, assessment.stock.fallback)
        return super().check(assessment)

    def run(self, assessment: "Assessment", settings: Any, context: Context) -> Result:
        """Give the `Fallback`."""
        from crabstock.analyses.fallback.advising import fallback_of

        return fallback_of(assessment, settings)
