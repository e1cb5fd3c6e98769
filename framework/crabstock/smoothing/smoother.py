"""The random-walk smoother of a survey's biomass, as in the R package rema."""

import attrs
import numpy as np
from numpy.typing import ArrayLike

from crabstock.numerics.arrays import Array
from crabstock.smoothing.lognormal import fit_lognormal
from crabstock.smoothing.settings import Smoothing
from crabstock.smoothing.survey import prepared

_Z_95 = 1.959963984540054
_VAGUE_LOG_SD = 2.0  # a standard error that leaves the process SD unknown by a factor of 50
_SD_IS_ZERO = (
    "The process SD runs to zero: the surveys differ no more than their CVs explain. The smoothed "
    "biomass is their weighted mean in every year, and its standard errors are too small if the "
    "stock does change. Give the process SD a prior or a penalty, or fix it."
)


@attrs.frozen(kw_only=True, eq=False)
class SmoothedSurvey:
    """A survey's biomass, smoothed by a random walk in its logarithm.

    Attributes
    ----------
    years : Array
        Every year from the first to the last. The other arrays have a value for each.
    log_biomass : Array
        The natural log of the smoothed biomass, in the survey's unit.
    covariance : Array
        Of `log_biomass`, (year, year). It includes the uncertainty of the process SD.
    process_sd : float
        The SD of the yearly change in log biomass. It is 0 if the estimate runs to zero.
    log_process_sd_se : float or None
        The standard error of its log, or None if it is fixed or 0.
    objective : float
        The negative log marginal likelihood with its constants, plus any prior or penalty.
    residuals : Array
        One-step-ahead residuals, or NaN without a survey. The first survey has no earlier one to
        predict it, so its residual is nearly 0. A zero under the Tweedie likelihood has none.
    tweedie_power : float or None
        The estimated power, under the Tweedie likelihood.
    observed, cv : Array
        The biomass and CV that were fitted, after any change to zeros, or NaN without a survey.
    zero_years : tuple of int
        The years in which the survey's biomass was 0.
    settings : Smoothing
        The options that were used.
    warnings : tuple of str
        Doubts about the result, and what was done with any zeros.
    """

    years: Array
    log_biomass: Array
    covariance: Array
    process_sd: float
    log_process_sd_se: float | None
    objective: float
    residuals: Array
    tweedie_power: float | None
    observed: Array
    cv: Array
    zero_years: tuple[int, ...]
    settings: Smoothing
    warnings: tuple[str, ...]

    @property
    def biomass(self) -> Array:
        """The smoothed biomass, exp(`log_biomass`), with no bias correction."""
        return np.exp(self.log_biomass)

    @property
    def se(self) -> Array:
        """The standard error of `log_biomass`."""
        return np.sqrt(np.diag(self.covariance))

    @property
    def interval(self) -> tuple[Array, Array]:
        """The lower and upper ends of the 95% confidence interval of `biomass`."""
        return np.exp(self.log_biomass - _Z_95 * self.se), np.exp(
            self.log_biomass + _Z_95 * self.se
        )


def smooth_survey(
    years: ArrayLike, biomass: ArrayLike, cv: ArrayLike, settings: Smoothing | None = None
) -> SmoothedSurvey:
    """Smooth a survey's biomass with a random walk in its logarithm, x.

        x[first] ~ N(10, 1000²)        x[t] ~ N(x[t-1], process_sd²)
        ln biomass[t] ~ N(x[t], ln(1 + cv[t]²))

    The process SD maximises the likelihood with x integrated out.

    Parameters
    ----------
    years, biomass, cv : array_like
        Of one length, in any order. A year without a survey is absent, or has a biomass of NaN.
    settings : Smoothing, optional
        The years, any prior on the process SD, and the treatment of zeros.

    Returns
    -------
    SmoothedSurvey

    Raises
    ------
    InputError
        If a value is impossible, the survey is too short, or it has a zero and `settings` does
        not say what to do with it.
    """
    settings = settings or Smoothing()
    survey = prepared(years, biomass, cv, settings)
    if settings.zeros == "tweedie":
        from crabstock.smoothing.tweedie import fit_tweedie  # SciPy is slow to import

        walk = fit_tweedie(survey, settings)
    else:
        walk = fit_lognormal(survey, settings)
    warnings = (*survey.warnings, *walk.warnings)
    if walk.process_sd == 0 and settings.process_sd is None:
        warnings += (_SD_IS_ZERO,)
    elif (walk.log_process_sd_se or 0) > _VAGUE_LOG_SD:
        warnings += (
            f"The process SD, {walk.process_sd:.2g}, can hardly be told from zero: its log has a "
            f"standard error of {walk.log_process_sd_se:,.1f}. Consider a prior or a penalty.",
        )
    return SmoothedSurvey(
        **walk._replace(warnings=warnings)._asdict(),
        years=survey.years,
        observed=survey.biomass,
        cv=survey.cv,
        zero_years=survey.zero_years,
        settings=settings,
    )
