"""Biomass and recruitment by year, with their uncertainty."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import attrs
import numpy as np

from crabstock.numerics.arrays import Array

if TYPE_CHECKING:
    import pandas as pd


@attrs.frozen(eq=False, kw_only=True)
class TimeSeries:
    """Arrays over `years`, with NaN where a value is unknown.

    `recruits` are of all sexes, labelled by the year in which the model adds them.
    `log_covariance` is that of ln(mmb) followed by ln(recruits), so it has 2n rows.
    `extra` holds further columns of a table of estimates.
    """

    years: Array
    mmb: Array
    recruits: Array
    log_covariance: Array | None = None
    extra: Mapping[str, Array] = attrs.Factory(dict)

    @property
    def mmb_cv(self) -> Array:
        return self._log_sd()[: len(self.years)]

    @property
    def recruits_cv(self) -> Array:
        return self._log_sd()[len(self.years) :]

    def table(self) -> "pd.DataFrame":
        import pandas as pd

        own = {name: getattr(self, name) for name in ("mmb", "mmb_cv", "recruits", "recruits_cv")}
        return pd.DataFrame({"year": self.years, **own, **self.extra})

    def _log_sd(self) -> Array:
        """By the delta method, the standard error of a logarithm is the CV."""
        if self.log_covariance is None:
            return np.full(2 * len(self.years), np.nan)
        return np.sqrt(np.diag(self.log_covariance))
