"""The averager `standard`."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api.regimes import Estimate, Observations
from crabstock_plugins.averager._scales import Averager


@attrs.frozen(kw_only=True)
class Standard(Averager):
    """Every year has the same weight. The CV is that of a mean of independent years.

        mean = sum(R)/n,   SE = SD(R)/sqrt(n)

    Attributes
    ----------
    scale : {"arithmetic", "log"}
        On the log scale the result is a median, unless it is corrected.
    bias_correction : bool
        Multiplies that median by exp(s^2/2), to give a mean.
    sigma_r : float, optional
        s. By default it is estimated from the residuals about the log-scale average.
    """

    name: ClassVar[str] = "standard"

    def locate(self, sample: Observations) -> Estimate:
        """Take the sample mean. A single year has no standard error."""
        values = sample.values
        se = np.std(values, ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
        return Estimate(float(values.mean()), float(se))
