"""The lognormal prior."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, namespace
from crabstock.api.model import normal_nll
from crabstock_plugins.prior._options import number


@attrs.frozen
class Lognormal:
    """A lognormal density, which is not rescaled for the bounds.

    It adds ln(2 pi) / 2 + ln(log_sd) + (ln(x / median) / log_sd)^2 / 2 + ln x.

    Attributes
    ----------
    median
        In the parameter's unit.
    log_sd
        The standard deviation of ln x.
    """

    name: ClassVar[str] = "lognormal"
    median: float = number(above=0)
    log_sd: float = number(above=0)

    def nll(self, x: Array, lower: Array, upper: Array) -> Array:
        """Give the negative log density: (parameter,)."""
        log_x = namespace(x).log(x)
        return normal_nll(log_x - np.log(self.median), self.log_sd) + log_x
