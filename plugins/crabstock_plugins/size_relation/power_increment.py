"""The relation to size `power-increment`."""

from typing import ClassVar

import attrs
import numpy as np

from crabstock.api import Array, Parameter, namespace
from crabstock.api.model import Values


@attrs.frozen
class PowerIncrement:
    """The increment that takes a crab to exp(log_coefficient) x size^exponent.

    Attributes
    ----------
    log_coefficient, exponent
        The intercept and slope of ln(size after a molt) against ln(size before).
    """

    name: ClassVar[str] = "power-increment"
    log_coefficient: Parameter
    exponent: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        log_after = values["log_coefficient"] + values["exponent"] * np.log(sizes)
        return namespace(log_after).exp(log_after) - sizes
