"""The averager `covariance`."""

from typing import ClassVar

import attrs

from crabstock.api.regimes import ErrorModel, Estimate, Observations
from crabstock_plugins.averager._scales import Averager, weighted_mean


@attrs.frozen(kw_only=True)
class Covariance(Averager):
    """Years are weighted by the inverse of their estimates' covariance matrix.

    With O that matrix (Stockhausen 2013, equation 1),

        mean = 1' O^-1 R / 1' O^-1 1

    Attributes
    ----------
    scale : {"arithmetic", "log"}
        On the log scale the result is a median, unless it is corrected.
    bias_correction : bool
        Multiplies that median by exp(s^2/2), to give a mean.
    sigma_r : float, optional
        s. By default it is estimated from the residuals about the log-scale average.
    """

    name: ClassVar[str] = "covariance"

    def locate(self, sample: Observations) -> Estimate:
        """Take the generalised least-squares mean."""
        errors = ErrorModel(sample.years, self.known_errors(sample), process=False)
        return weighted_mean(sample, errors)
