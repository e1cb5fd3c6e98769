"""A smoothed survey, with what it is a survey of."""

import math
from typing import Any

import attrs
import numpy as np

from crabstock.definition.stock import Units
from crabstock.numerics.arrays import Array
from crabstock.report.content import Chapter, Frame
from crabstock.report.result import Result
from crabstock.smoothing.smoother import SmoothedSurvey
from crabstock.tables.formatting import format_amount, format_cell


@attrs.frozen(kw_only=True, eq=False)
class SmoothedIndex(Result):
    """What `smooth` gives: a survey's smoothed biomass in every year, and its uncertainty.

    Attributes
    ----------
    survey : SmoothedSurvey
        Every estimate, as arrays over its `years`, with the covariance of log biomass.
    series : tuple of str
        The names of the indices that were smoothed. A table's may have none.
    sex, maturity : str
        The crab that they count.
    title : str
        The same in words.
    quantity : str
        "Biomass", or "Index" for an index of numbers.
    units : Units
        The stock's. Its `weight` is blank unless it is known to be the index's.
    warnings : tuple of str
        Those of its input, and then what was done with any zeros, and its other doubts.
    """

    survey: SmoothedSurvey
    series: tuple[str, ...]
    sex: str
    maturity: str
    title: str
    quantity: str
    units: Units
    warnings: tuple[str, ...]

    @property
    def process_sd(self) -> float:
        """The SD of the yearly change in log biomass. It is 0 if the estimate runs to zero."""
        return self.survey.process_sd

    @property
    def biomass(self) -> dict[int, float]:
        """The smoothed biomass by year, in the survey's unit, with no bias correction."""
        return self._by_year(self.survey.biomass)

    @property
    def predicted_residuals(self) -> dict[int, float]:
        """The one-step-ahead residuals by year, less the first, which nothing predicts."""
        return dict(list(self._by_year(self.survey.residuals).items())[1:])

    @property
    def sdnr(self) -> float | None:
        """The SD of `predicted_residuals`, which should be near 1; None if there are too few."""
        residuals = list(self.predicted_residuals.values())
        return float(np.std(residuals, ddof=1)) if len(residuals) > 1 else None

    def summary(self) -> dict[str, Any]:
        """Give the estimates as plain data, with the keys of `crabstock smooth --json`."""
        survey = self.survey
        lower, upper = survey.interval
        return {
            "series": list(self.series),
            "sex": self.sex,
            "maturity": self.maturity,
            "unit": self.units.weight,
            "likelihood": "lognormal" if survey.tweedie_power is None else "tweedie",
            "process_sd": survey.process_sd,
            "log_process_sd_se": survey.log_process_sd_se,
            "tweedie_power": survey.tweedie_power,
            "objective": survey.objective,
            "sdnr": self.sdnr,
            "zeros": survey.settings.zeros,
            "zero_years": list(survey.zero_years),
            "biomass": self.biomass,
            "lower": self._by_year(lower),
            "upper": self._by_year(upper),
            "log_biomass": self._by_year(survey.log_biomass),
            "log_biomass_se": self._by_year(survey.se),
            "residuals": self._by_year(survey.residuals),
            "warnings": list(self.warnings),
        }

    def headline(self) -> str:
        """Give the last year's smoothed biomass, with its interval, and the process SD."""
        survey = self.survey
        lower, upper = (format_cell(end[-1]) for end in survey.interval)
        return (
            f"The smoothed {self.quantity.lower()} in {self.units.year_label(survey.years[-1])} is "
            f"{format_amount(survey.biomass[-1], self.units.weight)} (95% interval {lower} to "
            f"{upper}). The process SD is {survey.process_sd:.3g}."
        )

    def table(self) -> Frame:
        """Give the survey and the estimates, with a row for every year.

        Returns
        -------
        pandas.DataFrame
            With the columns `year`; `observed` and `cv`, as they were fitted; `biomass`, with the
            `lower` and `upper` ends of its 95% interval; `log_biomass` and `log_biomass_se`; and
            the one-step-ahead `residual`.
        """
        import pandas as pd

        survey = self.survey
        lower, upper = survey.interval
        return pd.DataFrame(
            {
                "year": survey.years,
                "observed": survey.observed,
                "cv": survey.cv,
                "biomass": survey.biomass,
                "lower": lower,
                "upper": upper,
                "log_biomass": survey.log_biomass,
                "log_biomass_se": survey.se,
                "residual": survey.residuals,
            }
        )

    def chapter(self) -> Chapter:
        """Lay out the smoothed survey, its residuals and its parameters."""
        from crabstock.analyses.smooth.chapter import chapter

        return chapter(self)

    def _by_year(self, values: Array) -> dict[int, float]:
        pairs = zip(self.survey.years.tolist(), values.tolist(), strict=True)
        return {year: value for year, value in pairs if not math.isnan(value)}
