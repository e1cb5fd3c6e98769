"""The curve of size `logistic`."""

from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, logistic
from crabstock.api.model import Values


@attrs.frozen
class Logistic:
    """1 / (1 + exp(-(size - size50) / width)).

    Attributes
    ----------
    size50
        The size at which the curve is 0.5.
    width
        The inverse of the slope, in the stock's unit of size.
    """

    name: ClassVar[str] = "logistic"
    size50: Parameter
    width: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        return logistic((sizes - values["size50"]) / values["width"])
