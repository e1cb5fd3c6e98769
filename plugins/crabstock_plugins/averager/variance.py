"""The averager `variance`."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api.regimes import ErrorModel, Estimate, Observations
from crabstock_plugins.averager._scales import Averager, weighted_mean


@attrs.frozen(kw_only=True)
class Variance(Averager):
    """Each year is weighted by the inverse of its estimate's variance.

    With v the variances (Stockhausen 2013, equation 1),

        mean = sum(R/v) / sum(1/v)

    Attributes
    ----------
    scale : {"arithmetic", "log"}
        On the log scale the result is a median, unless it is corrected.
    bias_correction : bool
        Multiplies that median by exp(s^2/2), to give a mean.
    sigma_r : float, optional
        s. By default it is estimated from the residuals about the log-scale average.
    """

    name: ClassVar[str] = "variance"

    def locate(self, sample: Observations) -> Estimate:
        """Take the weighted mean, ignoring any correlation between years."""
        variances = np.diag(np.diag(self.known_errors(sample)))
        return weighted_mean(sample, ErrorModel(sample.years, variances, process=False))
