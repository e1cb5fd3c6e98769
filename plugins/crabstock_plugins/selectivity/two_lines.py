"""The curve of size `two-lines`."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, InputError, Parameter, namespace
from crabstock.api.model import Values


@attrs.frozen
class TwoLines:
    """intercept + slope x size below break_size; from the last such class on, upper_slope.

    This is the male discard selectivity of the 2019 Bristol Bay assessment (equation A13), whose
    phi, kappa and gamma are the three parameters. It is kept between 0 and 1.

    Attributes
    ----------
    intercept
        The lower line at size 0.
    slope, upper_slope
        Per unit of size.
    break_size
        The size below which the lower line holds.
    """

    name: ClassVar[str] = "two-lines"
    intercept: Parameter
    slope: Parameter
    upper_slope: Parameter
    break_size: float = 135.0

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        below = sizes[sizes < self.break_size]
        if not len(below):
            raise InputError(f"no size class lies below {self.break_size:g}", "Raise break_size")
        lower = np.minimum(sizes, below[-1])
        line = (
            values["intercept"] + values["slope"] * lower + values["upper_slope"] * (sizes - lower)
        )
        return namespace(line).clip(line, 0.0, 1.0)
