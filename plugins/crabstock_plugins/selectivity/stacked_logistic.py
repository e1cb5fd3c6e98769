"""The curve of size `stacked-logistic`."""

from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, logistic
from crabstock.api.model import Values


@attrs.frozen
class StackedLogistic:
    """A weighted mean of two logistic curves, the first with weight first_share.

    Each is 1 / (1 + exp(-(size - size50) / width)).

    Attributes
    ----------
    first_share
        From 0 to 1.
    first_size50, second_size50
        The size at which each curve is 0.5.
    first_width, second_width
        The inverse of each slope, in the stock's unit of size.
    """

    name: ClassVar[str] = "stacked-logistic"
    first_share: Parameter
    first_size50: Parameter
    first_width: Parameter
    second_size50: Parameter
    second_width: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        first = logistic((sizes - values["first_size50"]) / values["first_width"])
        second = logistic((sizes - values["second_size50"]) / values["second_width"])
        return values["first_share"] * first + (1 - values["first_share"]) * second
