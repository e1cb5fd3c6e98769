"""The lognormal likelihood of an index."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, namespace


@attrs.frozen
class Lognormal:
    """The log residual is normal, as in GMACS. This is the default.

    With z the log residual over its standard deviation s, an observation adds

        ln s + z^2 / 2
    """

    name: ClassVar[str] = "lognormal"

    def nll(self, residual: Array, sd: Array) -> Array:
        """Give each observation's negative log-likelihood: (row,)."""
        return namespace(residual, sd).log(sd) + residual**2 / 2

    def quantile_residual(self, residual: Array, sd: Array) -> Array:
        """Give the residuals as they are, since they are already standard normal: (row,)."""
        return residual

    def draw(self, sd: Array, rng: "np.random.Generator") -> Array:
        """Simulate standard normal residuals: (row,)."""
        return rng.standard_normal(len(sd))
