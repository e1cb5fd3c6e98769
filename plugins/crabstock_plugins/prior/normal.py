"""The normal prior."""

import math
from typing import ClassVar

import attrs

from crabstock.api import Array
from crabstock.api.model import LOG_ROOT_TWO_PI, normal_nll
from crabstock_plugins.prior._options import number


@attrs.frozen
class Normal:
    """A normal density, which is not rescaled for the bounds.

    It adds ln(2 pi) / 2 + ln(sd) + ((x - mean) / sd)^2 / 2.

    Attributes
    ----------
    mean, sd
        In the parameter's unit.
    """

    name: ClassVar[str] = "normal"
    mean: float = number()
    sd: float = number(above=0)

    def nll(self, x: Array, lower: Array, upper: Array) -> Array:
        """Give the negative log density: (parameter,)."""
        return normal_nll(x - self.mean, self.sd)

    def quadratic(self, lower: float, upper: float) -> tuple[float, float, float]:
        """Give `nll` as the weight, centre and constant of a square."""
        return 1 / (2 * self.sd**2), self.mean, LOG_ROOT_TWO_PI + math.log(self.sd)
