"""The fallback's advice beside the stock's own, and the doubts about comparing them."""

import math
from typing import Any

import attrs
import numpy as np

from crabstock.analyses.advice.headline import rule_name, weight_text
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.advice.specifications import basis_of
from crabstock.analyses.fallback.settings import FallbackSettings
from crabstock.analyses.smooth.result import SmoothedIndex
from crabstock.assessment.assessment import Assessment
from crabstock.definition.labels import group_name
from crabstock.report.content import Chapter
from crabstock.report.result import Result
from crabstock.report.warnings import merged
from crabstock.tables.formatting import format_cell

_LIKE_THE_MODEL = 2.0  # the factor by which the survey may differ from the MMB without a warning


@attrs.frozen(eq=False, kw_only=True)
class Fallback(Result):
    """What the analysis `fallback` gives: Tier 4 advice from a survey, beside the stock's own.

    Attributes
    ----------
    advice : Advice
        From the smoothed survey.
    stock_advice : Advice or None
        Under the stock's own rule, if that gives any.
    index : SmoothedIndex
        The smoothed survey.
    assessment : Assessment
        The stock's.
    settings : FallbackSettings
        The options that were used.
    notes : tuple of str
        Why the two advices may not compare.
    """

    advice: Advice
    stock_advice: Advice | None
    index: SmoothedIndex
    assessment: Assessment
    settings: FallbackSettings
    notes: tuple[str, ...] = ()

    @property
    def survey_ratio(self) -> float:
        """The geometric mean of the smoothed survey over the stock's MMB; NaN with no such year."""
        survey, series = self.index.survey, self.assessment.series
        _, here, there = np.intersect1d(survey.years, series.years, return_indices=True)
        known = series.mmb[there] > 0
        ratios = survey.biomass[here][known] / series.mmb[there][known]
        return float(np.exp(np.log(ratios).mean())) if len(ratios) else math.nan

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those about the fallback, each marked as such, and then the stock's."""
        doubts = [*self.notes, *self._doubts(), *self.advice.warnings]
        inherited = (self.stock_advice or self.assessment).warnings
        return merged([f"Fallback: {text}" for text in doubts if text not in inherited], inherited)

    def summary(self) -> dict[str, Any]:
        """Give the keys of its advice, with its smoothed `survey` and the `stock_advice`."""
        return {
            **self.advice.summary(),
            "bmsy_years": basis_of(self.advice)["bmsy_years"],
            "survey_ratio": self.survey_ratio,
            "survey": self.index.summary(),
            "stock_advice": self.stock_advice and self.stock_advice.summary(),
        }

    def headline(self) -> str:
        """State the fallback's OFL, ABC and status."""
        advice, units = self.advice, self.assessment.stock.units
        ofl, abc = weight_text(units, advice.ofl), weight_text(units, advice.abc)
        return (
            f"The fallback, {rule_name(advice)} from the smoothed survey, would give an OFL of "
            f"{ofl} and an ABC of {abc} for {units.year_label(advice.year)}, with the survey at "
            f"{advice.status:.1%} of its Bmsy."
        )

    def chapter(self) -> Chapter:
        """Lay out both advices, both series of biomass, and the smoothed survey."""
        from crabstock.analyses.fallback.chapter import chapter

        return chapter(self)

    def _doubts(self) -> list[str]:
        """Say in what way the survey, or M, may not be that of the stock's mature males."""
        fit, ratio, doubts = self.assessment.fit, self.survey_ratio, []
        if crab := self._other_crab():
            doubts.append(
                f"The index counts {crab}, and is taken as the biomass of mature males. Any other "
                "crab in it raise the OFL; fallback.table takes a survey of mature males alone."
            )
        if fit and fit.has_failed:
            if self.settings.natural_mortality is None:
                doubts.append("Its M is from a fit that failed. Set fallback.natural_mortality.")
        elif abs(math.log(ratio)) > math.log(_LIKE_THE_MODEL):
            doubts.append(
                f"The smoothed survey averages {format_cell(ratio)} times the assessment's MMB, "
                "and the OFL is in proportion to it. Check that it is the biomass of mature males, "
                "in the same unit as that MMB, and not a relative index."
            )
        return doubts

    def _other_crab(self) -> str:
        """Name the crab of a model's index, unless they are only its mature males."""
        history, sex, maturity = self.assessment.history, self.index.sex, self.index.maturity
        if self.settings.table or history is None:
            return ""
        if len(history.axes.sexes) == 1:
            sex = history.axes.sexes[0]
        if (history.conditions.mature == 1).all():
            maturity = "mature"
        if (sex, maturity) == ("male", "mature"):
            return ""
        return "immature and mature " * (maturity == "all") + group_name(sex, maturity).replace(
            "crab", "crab of both sexes"
        )
