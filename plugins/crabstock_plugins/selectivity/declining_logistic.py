"""The curve of size `declining-logistic`."""

from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, logistic
from crabstock.api.model import Values


@attrs.frozen
class DecliningLogistic:
    """1 / (1 + exp((size - size50) / (cv x size50))): the usual probability of molting.

    Attributes
    ----------
    size50
        The size at which the curve is 0.5.
    cv
        The width of the decline, as a share of `size50`.
    """

    name: ClassVar[str] = "declining-logistic"
    size50: Parameter
    cv: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        return logistic((values["size50"] - sizes) / (values["cv"] * values["size50"]))
