from typing import ClassVar

import attrs

from crabstock.api.regimes import ErrorModel, Estimate, Observations
from crabstock_plugins.averager._scales import Averager, weighted_mean


@attrs.frozen(kw_only=True)
class Covariance(Averager):
    """Years are weighted by the inverse of their estimates' covariance matrix."""

    name: ClassVar[str] = "covariance"

    def locate(self, sample: Observations) -> Estimate:
        errors = ErrorModel(sample.years, self.known_errors(sample), process=False)
        return weighted_mean(sample, errors)
