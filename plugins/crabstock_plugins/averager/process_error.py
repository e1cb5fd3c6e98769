from typing import ClassVar

import attrs

from crabstock.api.regimes import ErrorModel, Estimate, Observations
from crabstock_plugins.averager._scales import Averager, weighted_mean


@attrs.frozen(kw_only=True)
class ProcessError(Averager):
    """Weights come from the estimates' covariance plus a fitted AR(1) process error."""

    name: ClassVar[str] = "process-error"

    def locate(self, sample: Observations) -> Estimate:
        sample.require_length(4, "the process-error averager", "Use a longer period")
        return weighted_mean(sample, ErrorModel(sample.years, self.known_errors(sample)))
