"""The curve of size `logistic-slope`."""

import math
from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, logistic
from crabstock.api.model import Values


@attrs.frozen
class LogisticSlope:
    """A logistic curve with the given slope, through 99.9% in the largest class.

    It is 1 / (1 + exp(-slope (size - largest midpoint)) / 999).

    Attributes
    ----------
    slope
        Per unit of size.
    """

    name: ClassVar[str] = "logistic-slope"
    slope: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        return logistic(values["slope"] * (sizes - sizes[-1]) + math.log(999))
