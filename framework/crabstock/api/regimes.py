"""Protocols for stock-recruit forms, regime detectors and recruitment averagers.

All of them work on NumPy arrays.
"""

from collections.abc import Mapping
from typing import Literal, Protocol

import attrs

from crabstock.api.detection import BootstrapTest, Candidate, Detection
from crabstock.assessment.averaging import average_recruitment, mean_recruitment
from crabstock.assessment.observations import (
    Observations,
    RegimeData,
    Selection,
)
from crabstock.assessment.series import TimeSeries
from crabstock.numerics.arrays import Array
from crabstock.regression.covariates import (
    Covariate,
    Effect,
    align_covariates,
    covariate_series,
    effect_correlation,
    effect_flags,
    fit_effects,
)
from crabstock.regression.curve import Curve
from crabstock.regression.error_model import ErrorModel
from crabstock.regression.fit import CurveFit, Estimate, best_break_gain, fit_curves
from crabstock.regression.model_selection import aicc, with_weights
from crabstock.regression.restricted import restricted_sigma_rho
from crabstock.regression.stock_recruit import curve_for, equilibrium_recruits
from crabstock.validation.checks import require

__all__ = [
    "Average",
    "BootstrapTest",
    "Candidate",
    "Covariate",
    "Curve",
    "CurveFit",
    "Detection",
    "Effect",
    "ErrorModel",
    "Estimate",
    "Observations",
    "RecruitmentAverager",
    "RegimeData",
    "RegimeDetector",
    "Selection",
    "StockRecruitForm",
    "TimeSeries",
    "aicc",
    "align_covariates",
    "average_recruitment",
    "best_break_gain",
    "covariate_series",
    "curve_for",
    "effect_correlation",
    "effect_flags",
    "equilibrium_recruits",
    "fit_curves",
    "fit_effects",
    "mean_recruitment",
    "require",
    "restricted_sigma_rho",
    "with_weights",
]


class StockRecruitForm(Protocol):
    """The kind `stock-recruit`. Arguments broadcast against each other, over any leading axes.

    A form is stated twice: by free parameters, to be fitted, and by steepness, for equilibria.
    """

    def log_productivity(self, mmb: Array, values: Mapping[str, Array]) -> Array:
        """Compute the expected ln(R/MMB).

        Parameters
        ----------
        mmb : array, shape (..., years)
            Mature male biomass, in the stock's unit of weight.
        values : Mapping[str, array]
            Each parameter that `trial_values` names.

        Returns
        -------
        array, shape (..., years)
            The logarithm of median recruits per unit of MMB.
        """

    def trial_values(self, mmb: Array) -> Mapping[str, Array | None]:
        """Name the parameters, with the values that a fit should try for each.

        Parameters
        ----------
        mmb : array, shape (years,)
            The biomasses to which the curve will be fitted.

        Returns
        -------
        Mapping[str, array or None]
            The ends of a parameter's values bound it. None marks one that multiplies a separate
            term, such as an intercept or a slope, which is solved exactly. Put the others on a log
            scale, placed by `mmb`, so that the units of biomass do not matter.
        """

    def implausible(self, mmb: Array, values: Mapping[str, float]) -> str | None:
        """Say why a fitted curve makes no biological sense.

        Parameters
        ----------
        mmb : array, shape (years,)
            The biomasses to which it was fitted.
        values : Mapping[str, float]
            Its estimated parameters.

        Returns
        -------
        str or None
            The reason, or None if the curve is plausible.
        """

    def relative_recruits(self, depletion: Array, steepness: Array) -> Array:
        """Compute recruitment relative to that of the unfished stock.

        Parameters
        ----------
        depletion : array
            MMB/MMB0.
        steepness : array
            h, the value of R/R0 at a depletion of 0.2.

        Returns
        -------
        array
            R/R0. It is 0 at 0, `steepness` at 0.2, and 1 at 1.
        """

    def steepness_range(self) -> tuple[float, float]:
        """Give the lowest and highest values between which to search for a steepness."""


class RegimeDetector(Protocol):
    """The kind `regime-detector`. Inherit `Selection` for the options that pick the data."""

    def detect(self, data: RegimeData) -> Detection:
        """Find where a series changes.

        Parameters
        ----------
        data : RegimeData
            Every series of the stock, from which `Selection` picks.

        Returns
        -------
        Detection
            The breaks, and the evidence for them.

        Raises
        ------
        InputError
            If the series is too short, or otherwise does not suit the method.
        """


@attrs.frozen
class Average:
    """An average of recruitment over a period.

    Attributes
    ----------
    value : float
        In the unit of the recruits.
    cv : float
        Its standard error over its value; NaN where that is unknown.
    statistic : {"mean", "median"}
        A mean of logarithms, transformed back, is a median.
    """

    value: float
    cv: float
    statistic: Literal["mean", "median"] = "mean"


class RecruitmentAverager(Protocol):
    """The kind `averager`."""

    def average(self, recruits: Observations) -> Average:
        """Average the recruits of one period.

        Parameters
        ----------
        recruits : Observations
            Their values and any covariance, both on the arithmetic scale.

        Returns
        -------
        Average
            With its CV.

        Raises
        ------
        MissingInformationError
            If the method needs errors that the recruits lack.
        """
