from typing import ClassVar

import attrs
import numpy as np

from crabstock.api.regimes import ErrorModel, Estimate, Observations
from crabstock_plugins.averager._scales import Averager, weighted_mean


@attrs.frozen(kw_only=True)
class Variance(Averager):
    """Each year is weighted by the inverse of its estimate's variance."""

    name: ClassVar[str] = "variance"

    def locate(self, sample: Observations) -> Estimate:
        variances = np.diag(np.diag(self.known_errors(sample)))
        return weighted_mean(sample, ErrorModel(sample.years, variances, process=False))
