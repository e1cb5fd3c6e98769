"""The lognormal survey, whose marginal likelihood the Kalman filter gives exactly.

Derivatives by the log of the process SD are taken by the complex step, so the filter and the
smoother take a process variance that is real or complex, and the filter an array of them too.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from crabstock.numerics.arrays import LOG_ROOT_TWO_PI, Array
from crabstock.numerics.roots import solve
from crabstock.smoothing.settings import Smoothing
from crabstock.smoothing.survey import Survey
from crabstock.smoothing.walk import (
    COMPLEX_STEP,
    FIRST_MEAN,
    FIRST_SD,
    LOG_SD_RANGE,
    Walk,
    log_sd_penalty,
)

_CV_OFFSET = 1e-7  # rema adds it to every CV
_GRID = np.linspace(*LOG_SD_RANGE, 137)  # the likelihood can have two peaks, so all is searched
_CURVATURE_STEP = 1e-4

Observations = list[tuple[float, float] | None]
"""Each year's log biomass and its variance, or None."""


class _Filtered(NamedTuple):
    """Each year's state given the surveys so far, and each survey's one-step-ahead error."""

    means: list[Array]
    variances: list[Array]
    errors: list[Array]
    error_variances: list[Array]

    def negative_log_likelihood(self) -> Array:
        errors, variances = np.array(self.errors), np.array(self.error_variances)
        return (LOG_ROOT_TWO_PI + (np.log(variances) + errors**2 / variances) / 2).sum(axis=0)


def fit_lognormal(survey: Survey, settings: Smoothing) -> Walk:
    """Estimate the process SD by maximum marginal likelihood, and smooth the survey with it."""
    is_surveyed = ~np.isnan(survey.biomass)
    logs, variances = np.log(survey.biomass), np.log1p((survey.cv + _CV_OFFSET) ** 2)
    pairs = zip(logs.tolist(), variances.tolist(), strict=True)
    observations = [None if math.isnan(pair[0]) else pair for pair in pairs]
    sd, log_sd_se = settings.process_sd, None
    if sd is None:
        sd, log_sd_se = _estimate_sd(observations, settings)
    process_variance = sd**2 * cmath.exp(2j * COMPLEX_STEP)
    filtered = _filter(observations, process_variance)
    means, covariance = _smooth(filtered, process_variance)
    objective = filtered.negative_log_likelihood().real
    if log_sd_se is not None:
        shifts = means.imag / COMPLEX_STEP * log_sd_se
        covariance += np.outer(shifts, shifts)
        objective += log_sd_penalty(math.log(sd), settings)
    residuals = np.full(len(logs), np.nan)
    residuals[is_surveyed] = np.real(filtered.errors) / np.sqrt(np.real(filtered.error_variances))
    return Walk(means.real.copy(), covariance, sd, log_sd_se, float(objective), residuals)


def _estimate_sd(observations: Observations, settings: Smoothing) -> tuple[float, float | None]:
    """Give the best process SD and the standard error of its log, or 0 and None."""

    def slope(log_sd: Array) -> Array:
        stepped = complex(log_sd, COMPLEX_STEP)
        objective = _filter(observations, cmath.exp(2 * stepped)).negative_log_likelihood()
        return (objective + log_sd_penalty(stepped, settings)).imag / COMPLEX_STEP

    on_grid = _filter(observations, np.exp(2 * _GRID)).negative_log_likelihood()
    best = int(np.argmin((on_grid + log_sd_penalty(_GRID, settings))[:-1]))
    if best == 0 and settings.prior is None and settings.penalty is None:
        return 0.0, None
    log_sd = float(solve(np.vectorize(slope, [float]), _GRID[max(best - 1, 0)], _GRID[best + 1]))
    rise = slope(log_sd + _CURVATURE_STEP) - slope(log_sd - _CURVATURE_STEP)
    return (math.exp(log_sd), math.sqrt(2 * _CURVATURE_STEP / rise)) if rise > 0 else (0.0, None)


def _filter(observations: Observations, process_variance: Array) -> _Filtered:
    filtered = _Filtered([], [], [], [])
    mean, variance = FIRST_MEAN + 0 * process_variance, FIRST_SD**2 + 0 * process_variance
    for observation in observations:
        if observation is not None:
            error, error_variance = observation[0] - mean, variance + observation[1]
            gain = variance / error_variance
            mean, variance = mean + gain * error, gain * observation[1]
            filtered.errors.append(error)
            filtered.error_variances.append(error_variance)
        filtered.means.append(mean)
        filtered.variances.append(variance)
        variance = variance + process_variance
    return filtered


def _smooth(filtered: _Filtered, process_variance: complex) -> tuple[Array, Array]:
    """Give the states' means and covariance given every survey (Rauch, Tung and Striebel)."""
    means = list(filtered.means)
    covariance = np.zeros((len(means), len(means)))
    covariance[-1, -1] = filtered.variances[-1].real
    for t in reversed(range(len(means) - 1)):
        gain = filtered.variances[t] / (filtered.variances[t] + process_variance)
        means[t] += gain * (means[t + 1] - means[t])
        covariance[t, t + 1 :] = gain.real * covariance[t + 1, t + 1 :]
        covariance[t, t] = gain.real * (process_variance.real + covariance[t, t + 1])
    return np.array(means), covariance + np.triu(covariance, 1).T
