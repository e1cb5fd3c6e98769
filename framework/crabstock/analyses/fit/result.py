"""The description of an assessment, with as many of its parts as can be worked out."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import attrs
import numpy as np

from crabstock.analyses.advice.of_stock import remembered, stock_advice
from crabstock.analyses.advice.per_recruit import PerRecruit, per_recruit
from crabstock.analyses.advice.result import Advice
from crabstock.analyses.fit import chapters
from crabstock.analyses.fit.abundance import Abundance, abundance
from crabstock.analyses.fit.chapters.data_checks import accepted_warnings
from crabstock.analyses.fit.dynamic_b0 import DynamicB0, dynamic_b0
from crabstock.analyses.fit.growth_fits import increment_fits, tag_fits
from crabstock.analyses.fit.ogive_fits import ogive_fits, ogive_warnings
from crabstock.analyses.fit.statistics import known_residuals
from crabstock.analyses.fit.summary import summarise
from crabstock.assessment.assessment import Assessment
from crabstock.assessment.residuals import Residuals
from crabstock.errors import InputError
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.report.warnings import left_out, merged

T = TypeVar("T")


@attrs.frozen(eq=False, kw_only=True)
class FitReport(Result):
    """What the analysis `fit` gives. A part that the assessment cannot support is None.

    Attributes
    ----------
    assessment : Assessment
        What it describes.
    advice : Advice or None
        Under the definition's rule.
    dynamic_b0 : DynamicB0 or None
        The MMB that there would have been with no fishing.
    abundance : Abundance or None
        The numbers of mature males, legal males and mature females.
    per_recruit : PerRecruit or None
        From no directed fishing to twice Fmsy or F_OFL, and at least to an F of 1.
    residuals : Residuals or None
        The fits to the catches, indices and size compositions.
    ogives : pandas.DataFrame or None
        The observed and predicted proportions mature.
    increments, tags : pandas.DataFrame or None
        The observed and predicted molt increments and tag recaptures.
    warnings : tuple of str
        Those of the assessment and its advice, and the reason for any part that failed.
    """

    assessment: Assessment
    advice: Advice | None
    dynamic_b0: DynamicB0 | None
    abundance: Abundance | None = None
    per_recruit: PerRecruit | None
    residuals: Residuals | None
    ogives: "Frame | None"
    increments: "Frame | None" = None
    tags: "Frame | None" = None
    warnings: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """Give the keys of `crabstock fit --json`, dynamic B0, abundance and residuals."""
        summary = {**summarise(self.assessment, self.advice), "warnings": list(self.warnings)}
        if self.dynamic_b0:
            summary["dynamic_b0"] = self.dynamic_b0.summary()
        if self.abundance:
            summary["abundance"] = self.abundance.summary()
        if self.residuals:
            statistics = self.residuals.statistics().items()
            summary["residuals"] = {k: {"sdnr": v["SDNR"], "mar": v["MAR"]} for k, v in statistics}
        if accepted := accepted_warnings(self.assessment):
            summary["accepted_warnings"] = accepted
        return summary

    def headline(self) -> str:
        """Name the stock and its years, and say how the fit ended."""
        return self.assessment.headline()

    def chapter(self) -> Chapter:
        """Lay out the population; or the advice, for a stock that has only catches."""
        main = chapters.population.chapter(self)
        return self.advice.chapter() if self.advice and not main.blocks else main

    def chapters(self) -> Sequence[Chapter]:
        """List the chapters on the population, fishing, data, life history and parameters."""
        return chapters.chapters_of(self)


def describe(assessment: Assessment) -> FitReport:
    """Work out, once for an assessment, all that its chapters show."""
    return remembered(assessment, "fit report", _describe)


def _describe(assessment: Assessment) -> FitReport:
    stock, fit, reasons = assessment.stock, assessment.fit, []

    def attempt(subject: str, applies: object, compute: Callable[[Assessment], T]) -> T | None:
        try:
            return compute(assessment) if applies else None
        except InputError as error:
            reasons.append(left_out(subject, error))
            return None

    def yield_curves(assessment: Assessment) -> PerRecruit:
        assert advice is not None
        highest = np.nanmax([1, 2 * advice.f_msy, 2 * advice.f_ofl])
        curves = per_recruit(assessment, highest * np.linspace(0, 1, 51) ** 2)
        return attrs.evolve(curves, f_msy=advice.f_msy)

    advice = attempt("The analysis 'advice'", stock.advice, stock_advice)
    has_ogives = fit and stock.require_model().data.ogives
    ogives = attempt("The fit to the maturity ogives", has_ogives, ogive_fits)
    doubts = [*(advice.warnings if advice else ()), *ogive_warnings(ogives)]
    return FitReport(
        assessment=assessment,
        advice=advice,
        dynamic_b0=attempt("Dynamic B0", fit, dynamic_b0),
        abundance=attempt("Abundance", assessment.history, abundance),
        per_recruit=attempt("The yield curve", advice and assessment.history, yield_curves),
        residuals=attempt("The fit to the data", fit, known_residuals),
        ogives=ogives,
        increments=attempt("The fit to the molt increments", fit, increment_fits),
        tags=attempt("The fit to the tag recaptures", fit, tag_fits),
        warnings=merged(assessment.warnings, doubts, reasons),
    )
