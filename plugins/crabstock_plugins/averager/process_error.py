"""The averager `process-error`."""

from typing import ClassVar

import attrs

from crabstock.api.regimes import ErrorModel, Estimate, Observations
from crabstock_plugins.averager._scales import Averager, weighted_mean


@attrs.frozen(kw_only=True)
class ProcessError(Averager):
    """Weights come from the estimates' covariance plus a fitted AR(1) process error.

    With O that covariance (Stockhausen 2013, equation 1),

        mean = 1' Omega^-1 R / 1' Omega^-1 1,   Omega[t, j] = O[t, j] + sigma^2 rho^|t - j|

    Attributes
    ----------
    scale : {"arithmetic", "log"}
        On the log scale the result is a median, unless it is corrected.
    bias_correction : bool
        Multiplies that median by exp(s^2/2), to give a mean.
    sigma_r : float, optional
        s. By default it is estimated from the residuals about the log-scale average.
    """

    name: ClassVar[str] = "process-error"

    def locate(self, sample: Observations) -> Estimate:
        """Fit the mean, sigma and rho by maximum likelihood, from at least four years."""
        sample.require_length(4, "the process-error averager", "Use a longer period")
        return weighted_mean(sample, ErrorModel(sample.years, self.known_errors(sample)))
