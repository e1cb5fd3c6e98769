"""Protocols for stock-recruit forms, regime detectors and recruitment averagers.

All of them work on NumPy arrays.
"""

from collections.abc import Mapping
from typing import Literal, Protocol

import attrs
import numpy as np

from crabstock.api.detection import BootstrapTest, Candidate, Detection, aicc, with_weights
from crabstock.assessment.observations import (
    Observations,
    RegimeData,
    Selection,
    observations_of,
)
from crabstock.assessment.series import TimeSeries
from crabstock.definition.years import Years
from crabstock.errors import InputError
from crabstock.numerics.arrays import Array
from crabstock.plugins.method import Method
from crabstock.regression.curve import Curve
from crabstock.regression.error_model import ErrorModel
from crabstock.regression.fit import CurveFit, Estimate, best_break_gain, fit_curves
from crabstock.regression.restricted import restricted_sigma_rho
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


def average_recruitment(series: TimeSeries, years: Years, averager: Method) -> Average:
    """The average over a period, every year of which must have recruits."""
    rows = rows_of_period(series, series.recruits, years, "recruits")
    recruits = observations_of(series, "recruits", rows, log=False)
    average: Average = averager.create("averager").average(recruits)
    require(
        np.isfinite(average.value) and average.value > 0,
        f"the {averager.name} average of recruits over {years} is {average.value:.4g}",
        'Correlated errors can give years negative weights; use scale = "log" or another averager',
    )
    return average


def mean_recruitment(series: TimeSeries, years: Years, averager: Method) -> float:
    return average_recruitment(series, years, averager).value


def rows_of_period(series: TimeSeries, values: Array, years: Years, name: str) -> Array:
    """Where a period's years are in the series. An open end stops where `values` do."""
    known = np.asarray(series.years)[~np.isnan(values)]
    require(len(known), f"there are no values of {name}", f"Add the column {name}")
    wanted = years.require_within(int(known[0]), int(known[-1]), f"those with {name}")
    missing = np.setdiff1d(wanted, known)
    if len(missing):
        raise InputError(
            f"the period {years} has no {name} in {Years.of(missing)}",
            f'Fill the gap, or use the years "{Years.of(np.intersect1d(wanted, known))}"',
        )
    return np.searchsorted(series.years, wanted)


def curve_for(form: StockRecruitForm, observations: Observations) -> Curve:
    """The form at these biomasses; or a constant, for a series that has none."""
    if observations.mmb is None:
        return Curve.level(len(observations.years))
    return Curve(form.log_productivity, observations.mmb, form.trial_values(observations.mmb))


def equilibrium_recruits(form: StockRecruitForm, spr: Array, steepness: Array) -> Array:
    """R/R0 where MMB per recruit is the share `spr` of its unfished value; 0 if the stock dies.

    Of two equilibria, as under depensation, this is the upper and stable one. A factor on
    pre-recruit survival acts as that factor on `spr` and on the result.
    """
    spr, steepness = np.asarray(spr, float), np.asarray(steepness, float)
    trials = np.concatenate([np.geomspace(1e-12, 1e-2, 40), np.geomspace(0.0102, 100, 460)])
    recruits = form.relative_recruits(trials, steepness[..., None])
    grows = spr[..., None] >= trials / np.maximum(recruits, 1e-300)
    last = np.minimum(len(trials) - 1 - np.argmax(grows[..., ::-1], axis=-1), len(trials) - 2)
    low, high = trials[last], trials[last + 1]
    for _ in range(50):
        middle = (low + high) / 2
        above = spr * form.relative_recruits(middle, steepness) >= middle
        low, high = np.where(above, middle, low), np.where(above, high, middle)
    return np.where(grows.any(axis=-1), form.relative_recruits(low, steepness), 0.0)
