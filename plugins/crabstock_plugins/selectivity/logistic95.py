"""The curve of size `logistic95`."""

import math
from typing import ClassVar

import attrs

from crabstock.api import Array, Parameter, logistic
from crabstock.api.model import Values


@attrs.frozen
class Logistic95:
    """A logistic curve through 50% at size50 and 95% at size95.

    It is 1 / (1 + exp(-ln(19) (size - size50) / (size95 - size50))).

    Attributes
    ----------
    size50, size95
        The sizes at which the curve is 0.5 and 0.95.
    """

    name: ClassVar[str] = "logistic95"
    size50: Parameter
    size95: Parameter

    def evaluate(self, sizes: Array, values: Values) -> Array:
        """Give the curve at the class midpoints `sizes`: (..., size)."""
        width = (values["size95"] - values["size50"]) / math.log(19)
        return logistic((sizes - values["size50"]) / width)
