"""The uniform prior."""

import math
from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array


@attrs.frozen
class Uniform:
    """Flat between the parameter's bounds.

    It adds the constant ln(upper - lower).
    """

    name: ClassVar[str] = "uniform"
    needs_bounds: ClassVar[bool] = True

    def nll(self, x: Array, lower: Array, upper: Array) -> Array:
        """Give the negative log density: (parameter,)."""
        return np.log(upper - lower) + 0 * x

    def quadratic(self, lower: float, upper: float) -> tuple[float, float, float]:
        """Give `nll` as the weight, centre and constant of a square."""
        return 0.0, 0.0, math.log(upper - lower)
