"""The Tweedie survey, which may be 0, fitted by the Laplace approximation."""

import math

import attrs
import numpy as np
from scipy.special import expit, ndtri

from crabstock.errors import InputError
from crabstock.estimation.compiled import Gradient
from crabstock.estimation.hessian import Box
from crabstock.estimation.laplace import InnerFitError, MarginalFit, fit_marginal
from crabstock.numerics.arrays import LOG_ROOT_TWO_PI, Array
from crabstock.smoothing.lognormal import fit_lognormal
from crabstock.smoothing.settings import LOG_SD_CENTRES, Smoothing
from crabstock.smoothing.survey import Survey
from crabstock.smoothing.tweedie_density import log_density, poisson_mean
from crabstock.smoothing.walk import (
    COMPLEX_STEP,
    FIRST_MEAN,
    FIRST_SD,
    LOG_SD_RANGE,
    Walk,
    log_sd_penalty,
)
from crabstock.validation import limits

# The parameters are the log of the process SD, the logit of the power, and each year's log biomass.
_LOG_SD, _POWER, _STATES = 0, 1, slice(2, None)
_LEAST_POWER, _POWER_RANGE = 1.05, 0.95  # as in rema
_LOGIT_BOUND = 6.0
_SEVERAL_PEAKS = 1.15  # below this power, the gamma terms of the density stand apart
_LEAST_LOG_SD = LOG_SD_CENTRES[0]  # stands for a process SD of 0, which has no Hessian
_SMALL_SD, _START_SD = 0.02, 0.1
_CONVERGED, _SAME_OBJECTIVE = 1e-3, 1e-4
_GRID_MARGIN, _COARSEST_STEP, _MOST_POINTS = 6.0, 0.05, 4000
_OTHER_WAYS = 'Fix process_sd or give it a prior, or set zeros to "missing", "small" or "replace"'


def fit_tweedie(survey: Survey, settings: Smoothing) -> Walk:
    """Estimate the process SD and the power, from the lognormal fit to the surveys above 0."""
    limits.TWEEDIE_YEARS.check(len(survey.years))
    above_zero = np.where(survey.biomass > 0, survey.biomass, np.nan)
    near = fit_lognormal(survey._replace(biomass=above_zero), settings)
    start = np.r_[math.log(max(near.process_sd, _START_SD)), 0.0, near.log_biomass]
    sd, fit = settings.process_sd, _fit(survey, settings, start)
    is_free = sd is None and settings.prior is None and settings.penalty is None
    if is_free and math.exp(fit.theta[_LOG_SD]) < _SMALL_SD:
        constant = _fit(survey, attrs.evolve(settings, process_sd=0.0), fit.theta)
        if constant.objective < fit.objective + _SAME_OBJECTIVE:
            sd, fit = 0.0, constant
    if fit.covariance is None:
        raise InputError("the Tweedie fit did not end at a maximum of the likelihood", _OTHER_WAYS)
    log_sd_se = math.sqrt(fit.covariance[_LOG_SD, _LOG_SD]) if sd is None else None
    sd, power = math.exp(fit.theta[_LOG_SD]) if sd is None else sd, _power(fit.theta[_POWER])
    return Walk(
        log_biomass=fit.theta[_STATES],
        covariance=fit.covariance[_STATES, _STATES],
        process_sd=sd,
        log_process_sd_se=log_sd_se,
        objective=fit.objective,
        residuals=one_step_residuals(survey, sd, power),
        tweedie_power=power,
        warnings=_doubts(fit),
    )


def one_step_residuals(survey: Survey, process_sd: float, power: float) -> Array:
    """Give each survey's normal quantile, given the earlier ones and that it is above 0.

    Log biomass is filtered on a grid. A zero says nothing of the biomass, and has no residual.
    """
    places = np.flatnonzero(survey.biomass > 0)
    logs, cvs = np.log(survey.biomass[places]), survey.cv[places]
    lowest, highest = logs.min() - _GRID_MARGIN, logs.max() + _GRID_MARGIN
    count = min(round((highest - lowest) / min(cvs.min() / 4, _COARSEST_STEP)), _MOST_POINTS)
    grid, step = np.linspace(lowest, highest, count, retstep=True)
    residuals, state = np.full(len(survey.years), np.nan), None
    for place, gap, log, cv in zip(places, np.diff(places, prepend=0), logs, cvs, strict=True):
        density = np.exp(log_density(log - grid, cv, power).value)
        if state is None:
            residuals[place], state = 0.0, density
            continue
        spread = max(process_sd * math.sqrt(gap), step / 100)
        kernel = np.exp(-((np.arange(1 - count, count) * step / spread) ** 2) / 2)
        state = np.convolve(kernel, state, "valid") + np.finfo(float).tiny
        state /= state.sum()
        # A survey exceeds this one if the state exceeds the one from which its error would give it.
        at_least = np.cumsum(state[::-1])[::-1] - state / 2
        above = step * density @ at_least / -math.expm1(-poisson_mean(cv, power))
        residuals[place], state = -ndtri(np.clip(above, 1e-15, 1 - 1e-15)), state * density
    return residuals


def _power(logit: float) -> float:
    return _LEAST_POWER + _POWER_RANGE * float(expit(logit))


def _fit(survey: Survey, settings: Smoothing, start: Array) -> MarginalFit:
    start, places = start.copy(), np.arange(len(start))
    box = Box(np.full(len(start), -np.inf), np.full(len(start), np.inf))
    box.lower[:2], box.upper[:2] = (_LEAST_LOG_SD, -_LOGIT_BOUND), (LOG_SD_RANGE[1], _LOGIT_BOUND)
    if settings.process_sd is not None:
        start[_LOG_SD] = math.log(max(settings.process_sd, math.exp(_LEAST_LOG_SD)))
    active = (places != _LOG_SD) | (settings.process_sd is None)
    try:
        fit = fit_marginal(_joint(survey, settings), box.clip(start), box, places > _POWER, active)
    except InnerFitError as error:
        raise InputError(f"under the Tweedie likelihood, {error.problem}", _OTHER_WAYS) from None
    return fit._replace(gradient=np.where(box.holds(fit.theta, fit.gradient), 0, fit.gradient))


def _joint(survey: Survey, settings: Smoothing) -> Gradient:
    """Make the joint negative log-likelihood of the survey and the walk, with its gradient."""
    is_positive, zero_cvs = survey.biomass > 0, survey.cv[survey.biomass == 0]
    logs, cvs = np.log(survey.biomass[is_positive]), survey.cv[is_positive]

    def joint(theta: Array) -> tuple[float, Array]:
        log_sd, power, states = theta[_LOG_SD], _power(theta[_POWER]), theta[_STATES]
        steps, first = np.diff(states) / math.exp(log_sd), (states[0] - FIRST_MEAN) / FIRST_SD
        density = log_density(logs - states[is_positive], cvs, power)
        of_zeros = poisson_mean(zero_cvs, power).sum()
        penalty = log_sd_penalty(complex(log_sd, COMPLEX_STEP), settings)
        of_walk = (steps @ steps + first**2) / 2 + len(steps) * log_sd + math.log(FIRST_SD)
        value = of_walk + len(states) * LOG_ROOT_TWO_PI + penalty.real
        value += of_zeros + (logs - density.value).sum()
        by_state = -np.diff(np.r_[0, steps, 0]) / math.exp(log_sd)
        by_state[0] += first / FIRST_SD
        by_state[is_positive] -= density.by_log_mean
        by_log_sd = len(steps) - steps @ steps + penalty.imag / COMPLEX_STEP
        by_power = of_zeros / (2 - power) - density.by_power.sum()
        by_logit = by_power * _POWER_RANGE * expit(theta[_POWER]) * expit(-theta[_POWER])
        return float(value), np.r_[by_log_sd, by_logit, by_state]

    return joint


def _doubts(fit: MarginalFit) -> tuple[str, ...]:
    doubts = []
    if (steepest := np.abs(fit.gradient).max()) > _CONVERGED:
        doubts.append(
            f"The Tweedie fit did not converge: its largest gradient is {steepest:.2g}. "
            f"{_OTHER_WAYS}."
        )
    power = _power(fit.theta[_POWER])
    if fit.theta[_POWER] > _LOGIT_BOUND - 1:
        doubts.append(
            f"The Tweedie power, {power:.3f}, is at its upper limit of 2, as is usual for a survey "
            "without zeros. Its errors are then gamma."
        )
    if power < _SEVERAL_PEAKS:
        doubts.append(
            f"The Tweedie power, {power:.3f}, is so near 1 that the density has several peaks. The "
            "fit may be a local optimum, with standard errors that are too small. Compare it with "
            "another treatment of zeros."
        )
    return tuple(doubts)
