from typing import ClassVar

import attrs
import numpy as np

from crabstock.api.regimes import Estimate, Observations
from crabstock_plugins.averager._scales import Averager


@attrs.frozen(kw_only=True)
class Standard(Averager):
    """Every year has the same weight. The CV is that of a mean of independent years."""

    name: ClassVar[str] = "standard"

    def locate(self, sample: Observations) -> Estimate:
        values = sample.values
        se = np.std(values, ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan
        return Estimate(float(values.mean()), float(se))
