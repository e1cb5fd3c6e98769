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
    "Curve",
    "CurveFit",
    "Detection",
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
    "average_recruitment",
    "best_break_gain",
    "curve_for",
    "equilibrium_recruits",
    "fit_curves",
    "mean_recruitment",
    "require",
    "restricted_sigma_rho",
    "with_weights",
]


class StockRecruitForm(Protocol):
    """The kind `stock-recruit`. Arguments broadcast against each other, over any leading axes."""

    def log_productivity(self, mmb: Array, values: Mapping[str, Array]) -> Array:
        """The expected ln(R/MMB), for the parameters in `values`."""

    def trial_values(self, mmb: Array) -> Mapping[str, Array | None]:
        """Each parameter's name, with the values that a fit should try; their ends bound it.

        None marks a parameter that multiplies a term of its own, such as an intercept or a slope,
        which is solved exactly. Put the others on a log scale, placed by `mmb`, so that the units
        of biomass do not matter.
        """

    def implausible(self, mmb: Array, values: Mapping[str, float]) -> str | None:
        """Why a curve fitted to these biomasses makes no biological sense, or None."""

    def relative_recruits(self, depletion: Array, steepness: Array) -> Array:
        """R/R0 at MMB/MMB0. It is 0 at 0, `steepness` at 0.2, and 1 at 1."""

    def steepness_range(self) -> tuple[float, float]:
        """The values between which to search for a steepness."""


class RegimeDetector(Protocol):
    """The kind `regime-detector`. Inherit `Selection` for the options that pick the data."""

    def detect(self, data: RegimeData) -> Detection:
        """Where the series changes."""


@attrs.frozen
class Average:
    """`cv` is NaN where it is unknown. A mean of logarithms, transformed back, is a median."""

    value: float
    cv: float
    statistic: Literal["mean", "median"] = "mean"


class RecruitmentAverager(Protocol):
    """The kind `averager`."""

    def average(self, recruits: Observations) -> Average:
        """The average of recruits, which come with their covariance on the arithmetic scale."""
