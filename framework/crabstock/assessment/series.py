"""Biomass and recruitment by year, with their uncertainty."""

from collections.abc import Mapping

import attrs
import numpy as np

from crabstock.numerics.arrays import Array
from crabstock.report.content import Frame


@attrs.frozen(eq=False, kw_only=True, repr=False)
class TimeSeries:
    """Mature male biomass and recruitment by year, with NaN where a value is unknown.

    Attributes
    ----------
    years : array of int, shape (n,)
        In rising order.
    mmb : array, shape (n,)
        Mature male biomass, in the stock's unit of weight.
    recruits : array, shape (n,)
        Of all sexes, in the stock's unit of numbers, labelled by the year in which the model adds
        them.
    log_covariance : array, shape (2n, 2n), optional
        The covariance of ln(mmb) followed by ln(recruits).
    extra : Mapping[str, array]
        Any further columns of a table of estimates.
    """

    years: Array
    mmb: Array
    recruits: Array
    log_covariance: Array | None = None
    extra: Mapping[str, Array] = attrs.Factory(dict)

    @property
    def mmb_cv(self) -> Array:
        """The CV of MMB in each year, as the standard error of its logarithm."""
        return self._log_sd()[: len(self.years)]

    @property
    def recruits_cv(self) -> Array:
        """The CV of recruits in each year, as the standard error of their logarithm."""
        return self._log_sd()[len(self.years) :]

    def table(self) -> Frame:
        """Give a DataFrame of `year`, `mmb`, `recruits`, their CVs and the extra columns."""
        import pandas as pd

        main = {name: getattr(self, name) for name in ("mmb", "mmb_cv", "recruits", "recruits_cv")}
        return pd.DataFrame({"year": self.years, **main, **self.extra})

    def __repr__(self) -> str:
        span = f"{self.years[0]}-{self.years[-1]}" if len(self.years) else "no years"
        return f"<TimeSeries: {', '.join(['mmb', 'recruits', *self.extra])}; {span}>"

    def _log_sd(self) -> Array:
        """By the delta method, the standard error of a logarithm is the CV."""
        if self.log_covariance is None:
            return np.full(2 * len(self.years), np.nan)
        return np.sqrt(np.diag(self.log_covariance))
