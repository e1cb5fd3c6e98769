"""The relation to size `linear`."""

from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter
from crabstock.api.model import Values


@attrs.frozen
class Linear:
    """intercept - decline x size.

    Attributes
    ----------
    intercept
        The value at size 0, such as a molt increment.
    decline
        Its fall per unit of size.
    """

    name: ClassVar[str] = "linear"
    intercept: Parameter
    decline: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        return values["intercept"] - values["decline"] * sizes
