"""What the averagers share: the choice of scale, and the way back from logarithms."""

from typing import ClassVar, Literal

import attrs
import numpy as np

from crabstock.api import Array
from crabstock.api.regimes import (
    Average,
    Curve,
    ErrorModel,
    Estimate,
    Observations,
    fit_curves,
    require,
)


@attrs.frozen(kw_only=True)
class Averager:
    """The base of the built-in averagers, each of which only has to `locate` a sample.

    Attributes
    ----------
    scale : {"arithmetic", "log"}
        On the log scale the result is a median, unless it is corrected.
    bias_correction : bool
        Multiplies that median by exp(s^2/2), to give a mean.
    sigma_r : float, optional
        s. By default it is estimated from the residuals about the log-scale average.
    """

    name: ClassVar[str]
    scale: Literal["arithmetic", "log"] = "arithmetic"
    bias_correction: bool = False
    sigma_r: float | None = None

    def __attrs_post_init__(self) -> None:
        is_log, sigma = self.scale == "log", self.sigma_r
        require(
            is_log or not self.bias_correction, "bias_correction needs logs", 'Set scale = "log"'
        )
        if sigma is not None:
            require(self.bias_correction, "sigma_r would not be used", "Set bias_correction = true")
            require(0 <= sigma <= 5, f"sigma_r is {sigma:g}", "It must be between 0 and 5")

    def locate(self, sample: Observations) -> Estimate:
        """Estimate the average of values on either scale, with its standard error."""
        raise NotImplementedError

    def average(self, recruits: Observations) -> Average:
        """Average the recruits on the chosen scale, and give the result on the arithmetic one."""
        values, covariance = recruits.values, recruits.covariance
        if self.scale == "arithmetic":
            mean = self.locate(recruits)
            return Average(mean.value, mean.se / abs(mean.value))
        logs = np.log(values)
        covariance = None if covariance is None else covariance / np.outer(values, values)
        mean = self.locate(attrs.evolve(recruits, values=logs, covariance=covariance))
        if not self.bias_correction:
            return Average(float(np.exp(mean.value)), mean.se, "median")
        if self.sigma_r is not None:
            return Average(float(np.exp(mean.value + self.sigma_r**2 / 2)), mean.se)
        recruits.require_length(2, "estimating the bias correction", "State sigma_r")
        variance = np.sum((logs - mean.value) ** 2) / (len(logs) - 1)
        cv = np.sqrt(mean.se**2 + variance**2 / (2 * (len(logs) - 1)))
        return Average(float(np.exp(mean.value + variance / 2)), float(cv))

    def known_errors(self, sample: Observations) -> Array:
        """Give the sample's covariance, or raise MissingInformationError."""
        remedy = "Give recruits_cv for every year, or use the standard averager"
        return sample.require_covariance(f"the {self.name} averager", remedy)


def weighted_mean(sample: Observations, errors: ErrorModel) -> Estimate:
    """Maximise equation 1 of Stockhausen (2013), which gives the generalised least-squares mean."""
    (fit,) = fit_curves(Curve.level(len(sample.years)), sample.values, errors)
    require(fit.converged, "the average did not converge", "Use another averager or scale")
    return fit.regimes[0]["mean"]
